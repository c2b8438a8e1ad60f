"""What one more MWh costs. Gas costs 40, wood 20 and power 100 a MWh."""

import pytest
from pytest import approx

from heatplan.operations.daily.in_force import setpoints_at
from tests.orchestrator.planning.cases import consumer, cop, heat_pump, make_case, network, plain_boiler, solve
from tests.simulator.plants import water
from tests.units.test_reserves import reserve, site

BOILERS = {"wood": plain_boiler("wood", 0.8, max_heat_kw=500), "gas": plain_boiler()}


def marginal(plan, name="load"):
    return list(plan.units[name].marginal_cost_per_mwh)


@pytest.mark.parametrize("options", [{}, {"method": "static"}])
def test_it_is_that_of_the_unit_that_would_give_the_next_mwh(client, options):
    """That holds with no demand too, and where the cheaper boiler is just at its limit."""
    plan = solve(client, network([0, 300, 500, 800], BOILERS, step_minutes=15), **options)
    assert marginal(plan) == approx([25, 25, 40, 40])
    assert not plan.notes


def test_a_unit_that_is_off_stays_off(client):
    """At the limit of those that are on, it is that of the last MWh. With none on, it is interpolated."""
    units = {"wood": plain_boiler("wood", min_heat_kw=100, max_heat_kw=500), "gas": plain_boiler(min_heat_kw=300)}
    plan = solve(client, network([500, 600, 0, 1000], units))
    assert marginal(plan) == approx([20, 20, 30, 40])
    assert [
        "In 1 of 4" in note and words in note
        for note, words in zip(plan.notes, ("last MWh", "interpolated"), strict=True)
    ] == [True] * 2


def test_it_is_left_out_where_no_period_has_one(client):
    plan = solve(client, network([500], {"gas": plain_boiler(min_heat_kw=500, max_heat_kw=500)}))
    assert marginal(plan) == []
    assert plan.notes[0].startswith("load has no marginal cost")


def test_it_is_no_more_than_the_price_of_going_short(client):
    units = {"gas": plain_boiler()}
    plan = solve(client, network([500, 1000, 1200, 500], units, load={"unserved_price_per_mwh": [90, 90, 90, 30]}))
    assert marginal(plan) == approx([40, 90, 90, 30])


def test_a_tank_carries_a_low_price_forward_until_it_is_full(client):
    """It holds 350 kWh, and loses a tenth of its stock each hour."""
    tank = water(
        temperature_c=80,
        storage={"capacity_t": 10, "initial_t": 0, "initial_temperature_c": 80, "loss_fraction_per_h": 0.1},
    )
    power = {"power": {"price_per_mwh": [18, 100, 100, 9, 100]}}
    plan = solve(
        client, network([100, 100, 100, 100, 500], {"electric": plain_boiler("power")}, tank, commodities=power)
    )
    assert marginal(plan) == approx([18, 18 / 0.9, 18 / 0.81, 9, 100])


def test_a_heat_pump_s_is_its_power_at_the_temperature_that_it_must_give(client):
    supply = water(min_temperature_c=[70, 85], max_temperature_c=95)
    plan = solve(client, network([500, 500], {"pump": heat_pump()}, supply))
    assert marginal(plan) == approx([100 / cop(70), 100 / cop(85)], rel=5e-3)


@pytest.mark.parametrize("has_tank", [False, pytest.param(True, marks=pytest.mark.system)])
def test_it_agrees_with_planning_again_where_more_heat_takes_a_hotter_supply(client, has_tank):
    """The network's flow is at its limit in the second hour, so a further MWh lowers the COP of all the others."""
    storage = {"storage": {"capacity_t": 8, "initial_t": 4, "initial_temperature_c": 70}} if has_tank else {}

    def planned(demand_kw):
        supply, load = water(min_temperature_c=65, max_temperature_c=95, **storage), {"max_flow_t_per_h": 20}
        power = {"power": {"price_per_mwh": [60, 100]}}
        return solve(client, network(demand_kw, {"pump": heat_pump()}, supply, load=load, commodities=power), gap=2e-3)

    steps = [([310, 700], [290, 700]), ([300, 710], [300, 690])]
    slopes = [(planned(more).cost - planned(less).cost) / 0.02 for more, less in steps]
    assert marginal(planned([300, 700])) == approx(slopes, rel=0.02)
    assert slopes[1] > 1.2 * 100 / cop(80)


def test_each_consumer_has_its_own(client):
    """The one that returns hotter water needs more of the priced flow."""
    units = {
        "main": {"source": {"outlet": "supply", "temperature_c": 80, "price_per_t": 1, "max_flow_t_per_h": 99}},
        "warm": consumer("supply", 100, 65),
        "cold": consumer("supply", 100, 20),
    }
    plan = solve(client, make_case({"supply": water()}, units))
    assert marginal(plan, "warm") + marginal(plan, "cold") == approx([3600 / 4.19 / 15, 3600 / 4.183 / 60], rel=2e-3)


def test_a_level_that_must_be_cooled_gains_by_more_demand(client):
    level = {"temperature_c": 60, "supply_kw": 300, "demand_kw": [100, 400]}
    level |= {"cooling_price_per_mwh": 4, "unserved_price_per_mwh": 70}
    plan = solve(client, network([100, 100], BOILERS, heat_levels={"process": level}))
    assert plan.heat_levels["process"].marginal_cost_per_mwh == approx([-4, 70])


def test_it_counts_the_reserve_that_more_load_can_offer_and_reaches_the_set_points(client):
    """Power costs 30 and an offer earns 10, as far as the 400 kW of the gas boiler can back it."""
    plan = solve(client, site([300, 600], {"up": reserve()}, gas=plain_boiler(max_heat_kw=400)))
    assert marginal(plan) == approx([20, 30])
    assert setpoints_at(plan, plan.period_starts[1].seconds).units["load"].marginal_cost_per_mwh == approx(30)
