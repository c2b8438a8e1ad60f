"""Heat that must be taken or may be bought, and the dry cooler that gets rid of it."""

import pytest
from pytest import approx

from heatplan_client import CaseError, PlanStatus
from tests.orchestrator.planning.cases import consumer, make_case, network, optimum, plain_boiler, solve
from tests.simulator.plants import broken, duty, water
from tests.units.sites import ends, flowing, is_linear, run

FANS = {"fuel": "power", "fan_power_fraction": 0.02}
DESIGN = {"max_heat_kw": 1000, "design_inlet_temperature_c": 80, "design_air_temperature_c": 20}


def supply(commitment=None, price_per_mwh=0, **fields):
    unit = {"heat_supply": {"inlet": "back", "outlet": "supply"} | fields, "costs": {"heat_per_mwh": price_per_mwh}}
    return unit | ({"commitment": commitment} if commitment else {})


def cooler(**fields):
    return {"dry_cooler": {"inlet": "supply"} | fields}


def test_heat_is_bought_while_it_is_cheaper_and_counts_as_heat_from_outside(client):
    units = {"works": supply(max_heat_kw=300, price_per_mwh=[30, 50, -5], is_waste_heat=True), "gas": plain_boiler()}
    case = network([500] * 3, units)
    plan = optimum(client, case, (9 + 8) + 20 + (-1.5 + 8))
    assert plan.ledger.units["works"].from_surroundings_kw == approx([300, 0, 300], abs=0.01)
    totals = plan.totals
    assert (totals.unit_cost, totals.waste_heat_available_kwh, totals.heat_recovered_kwh) == approx((7.5, 900, 600))
    assert is_linear(case)


def test_a_fixed_heat_is_taken_at_any_price_unless_it_is_out(client):
    units = {"works": supply({"available": [1, 0]}, heat_kw=300, price_per_mwh=90), "gas": plain_boiler()}
    plan = optimum(client, network([500] * 2, units), 27 + 8 + 20)
    assert plan.units["works"].on == [True, False]


def test_a_minimum_holds_while_it_is_on(client):
    units = {"works": supply({"start_cost": 1}, min_heat_kw=200, max_heat_kw=400), "gas": plain_boiler()}
    optimum(client, network([100, 500], units), 4 + 1 + 4)


def test_a_supply_that_is_too_cold_is_mixed_with_hotter_water(client):
    units = {"works": supply(max_outlet_temperature_c=70), "gas": plain_boiler(max_outlet_temperature_c=95)}
    hot_t_per_h = 500 / duty(1, 50, 80) * duty(1, 70, 80) / duty(1, 70, 95)
    optimum(client, network([500], units), 0.04 * duty(hot_t_per_h, 50, 95))


def test_the_simulator_does_not_let_a_fixed_heat_be_refused(client):
    case = make_case({"back": water(), "supply": water()}, ends(50, "back", "supply") | {"works": supply(heat_kw=300)})
    plan = run(client, case, works={"flow_t_per_h": 0, "heat_kw": 0, "on": False}, **flowing(0, "back", "supply"))
    assert broken(plan) == {("works", 0, "heat_kw")}


def test_heat_that_nothing_can_take_is_named_as_the_reason_for_no_plan(client):
    plan = solve(client, network([100], {"works": supply(heat_kw=300), "fans": cooler(outlet="back", max_heat_kw=50)}))
    assert plan.status == PlanStatus.PLAN_STATUS_INFEASIBLE
    (reason,) = plan.reasons
    assert reason.message.startswith("works: its heat is 150 kW below 300 kW")
    assert "fans takes all that it can" in reason.message


@pytest.mark.parametrize("end", [{"outlet": "back"}, {"outlet_temperature_c": 50}])
@pytest.mark.parametrize("is_closed", [False, True])
def test_a_cooler_loses_the_surplus_and_the_power_of_its_fans(client, end, is_closed):
    units = {"works": supply(heat_kw=900, is_waste_heat=True), "fans": cooler(**end, **FANS, **DESIGN)}
    case = network([100, 900], units, load={"outlet": "back"} if is_closed else {})
    if is_closed and "outlet" in end:
        del case.units["feed"]
    plan = optimum(client, case, 0.1 * 0.02 * 800)
    assert plan.ledger.units["fans"].loss_kw == approx([816, 0], abs=0.01)
    assert (plan.totals.heat_recovered_kwh, plan.totals.waste_heat_lost_kwh) == approx((1000, 800))
    assert is_linear(case)


def test_its_capacity_falls_as_the_air_warms_and_ends_at_the_approach(client):
    """Heat that earns is taken for as long as the cooler gets rid of it. At 46 °C it cannot return water of 50 °C."""
    units = {"works": supply(price_per_mwh=-10), "fans": cooler(outlet="back", **DESIGN)}
    case = network([0] * 4, units, ambient_temperature_c=[5, 20, 35, 46])
    assert optimum(client, case, -27.5).units["fans"].heat_kw == approx([1000, 1000, 750, 0], abs=0.1)


def test_a_free_loop_runs_as_hot_as_its_cooler_needs(client):
    """The heat pump is cheapest when it is coldest, but 500 kW take an inlet 30 K above the air."""
    pump = {"fuel": "power", "inlet": "back", "outlet": "supply", "source_temperature_c": 0, "carnot_efficiency": 0.5}
    units = {"pump": {"heat_pump": pump | {"min_heat_kw": 500, "max_heat_kw": 500, "max_flow_t_per_h": 100}}}
    units["pump"]["commitment"] = {"initially_on": True, "min_up_hours": 5, "initial_hours_in_state": 0}
    units["fans"] = cooler(outlet="back", **DESIGN)
    nodes = {"back": water(temperature_c=30), "supply": water(max_temperature_c=90)}
    optimum(client, make_case(nodes, units), 50 * 45 / (0.5 * 318.15))


@pytest.mark.parametrize(("inlet_c", "flow", "heat_kw"), [(60, 100, 750), (60, 5, duty(5, 20, 60)), (18, 5, 0)])
def test_the_simulator_gives_off_no_more_than_the_air_takes(client, inlet_c, flow, heat_kw):
    units = ends(inlet_c, "supply", "back") | {"fans": cooler(outlet="back", **DESIGN)}
    case = make_case({"back": water(), "supply": water()}, units)
    plan = run(client, case, fans={"flow_t_per_h": flow, "heat_kw": 900}, **flowing(flow, "supply", "back"))
    assert plan.units["fans"].heat_kw == approx([heat_kw])
    assert broken(plan) == {("fans", 0, "heat_kw")}


def test_a_stream_that_is_colder_than_the_air_passes_a_cooler_unchanged(client):
    units = ends(18, "supply", "back", flow_t_per_h=5, price_per_t=1) | {"fans": cooler(outlet="back", **FANS)}
    units["load"] = consumer("back", 0, return_c=10)
    case = make_case({"back": water(), "supply": water()}, units, commodities={"power": {"price_per_mwh": -100}})
    assert optimum(client, case, 5).units["fans"].heat_kw == [0]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({}, "outlet: is required, or else outlet_temperature_c"),
        ({"outlet": "back", "fan_power_fraction": 0.02}, "needs fuel"),
        ({"outlet": "back"} | DESIGN | {"design_air_temperature_c": 80}, "at least 1 K above design_air_temperature_c"),
    ],
)
def test_a_wrong_cooler_is_refused(fields, message):
    with pytest.raises(CaseError, match=message):
        network([500], {"gas": plain_boiler(), "fans": cooler(**fields)})
