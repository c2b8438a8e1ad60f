"""An electric boiler on power at 30 a MWh serves the demand. Gas costs 40, and an offer earns 10 a MW and hour."""

import random

import pytest
from pytest import approx

from heatplan.plant.controls import setpoints_of
from heatplan.plant.plant import Plant
from heatplan_client import CaseError, PlanStatus
from tests.orchestrator.planning.cases import cop, heat_pump, network, optimum, plain_boiler, solve
from tests.simulator.plants import broken, duty, fill, heating, make_setpoints, pipe, water

KWH_PER_T = duty(1, 50, 80)


def reserve(direction="up", units=("electric",), **fields):
    return {"commodity": "power", "direction": direction, "units": list(units), "price_per_mw_h": 10} | fields


def site(demand_kw, reserves, tank_kwh=None, power=(), **units):
    """A tank is given as its stock and its capacity."""
    units, nodes = {"electric": plain_boiler("power")} | units, {}
    if tank_kwh:
        stock_t, capacity_t = (each / KWH_PER_T for each in tank_kwh)
        storage = {"capacity_t": capacity_t, "initial_t": stock_t, "initial_temperature_c": 80}
        nodes["tank"] = water(temperature_c=80, storage=storage)
        units |= {
            "charge": pipe("supply", "tank", max_flow_t_per_h=50),
            "draw": pipe("tank", "supply", max_flow_t_per_h=50),
        }
    commodities = {"power": {"price_per_mwh": 30} | dict(power)}
    return network(demand_kw, units, nodes=nodes, reserves=reserves, commodities=commodities)


def engine(**commitment):
    """Its heat costs 80, less the power that it saves."""
    spec = {"fuel": "gas", "power": "power", "inlet": "back", "outlet": "supply", "efficiency": 1, "power_to_heat": 1}
    return {"chp": spec | {"min_heat_kw": 100, "max_heat_kw": 200}, "commitment": commitment}


def test_nothing_is_offered_where_the_heat_would_lack_or_have_nowhere_to_go(client):
    plan = optimum(client, site([600], {"up": reserve(), "down": reserve("down")}), 18)
    assert [plan.reserves[name].offer_kw[0] for name in ("up", "down")] == approx([0, 0])


def test_a_boiler_that_stands_by_backs_an_upward_offer(client):
    plan = optimum(client, site([600], {"up": reserve()}, gas=plain_boiler(max_heat_kw=400)), 18 - 4)
    assert plan.reserves["up"].offer_kw == approx([400], abs=0.1)
    assert plan.totals.reserve_cost == approx(-4, abs=0.01)
    assert plan.calls["up_1"].units["gas"].heat_kw == approx([400], abs=0.1)


def test_a_dearer_boiler_runs_to_make_room_for_a_downward_offer(client):
    reserves = {"up": reserve(), "down": reserve("down", price_per_mw_h=25)}
    plan = optimum(client, site([600], reserves, gas=plain_boiler(max_heat_kw=400)), 6 + 16 - 10)
    assert [plan.reserves[name].offer_kw[0] for name in ("up", "down")] == approx([0, 400], abs=0.1)


def test_a_symmetric_offer_takes_half_of_the_range(client):
    case = site([600], {"both": reserve("both", price_per_mw_h=25)}, gas=plain_boiler(max_heat_kw=400))
    assert optimum(client, case, 12 + 8 - 5).reserves["both"].offer_kw == approx([200], abs=0.1)


@pytest.mark.parametrize(("delivery_hours", "offer_kw"), [(0.25, 300), (1, 300), (2, 150), (3, 100), (24, 75)])
def test_a_tank_backs_an_offer_for_as_long_as_a_call_lasts(client, delivery_hours, offer_kw):
    """The boiler has no heat to spare, so the stock stays at 300 kWh."""
    reserves = {"up": reserve(delivery_hours=delivery_hours, block_hours=4)}
    case = site([600] * 4, reserves, (300, 1000), electric=plain_boiler("power", max_heat_kw=600))
    plan = optimum(client, case, 72 - 0.04 * offer_kw)
    assert plan.reserves["up"].offer_kw == approx([offer_kw] * 4, abs=0.1)


def test_a_call_may_start_in_any_period(client):
    """Only the second and third hour pay, and calls that start every other hour would each meet one of them."""
    reserves = {"up": reserve(delivery_hours=2, price_per_mw_h=[0, 10, 10, 0])}
    optimum(client, site([600] * 4, reserves, (300, 1000), electric=plain_boiler("power", max_heat_kw=600)), 72 - 3)


def test_the_room_in_a_tank_and_the_grid_connection_limit_a_downward_offer(client):
    optimum(client, site([600], {"down": reserve("down")}, (300, 450)), 18 - 1.5)
    optimum(client, site([600], {"down": reserve("down")}, (300, 450), power={"max_bought_kw": 700}), 18 - 1)


def test_a_block_offers_what_its_worst_hour_can_and_one_that_is_cut_short_nothing(client):
    case = site([600, 250, 600], {"up": reserve(block_hours=2)}, gas=plain_boiler())
    assert optimum(client, case, 43.5 - 5).reserves["up"].offer_kw == approx([250, 250, 0], abs=0.1)


def test_an_offer_below_the_smallest_bid_is_not_made(client):
    case = site([600, 250], {"up": reserve(smallest_bid_kw=300, max_offer_kw=500)}, gas=plain_boiler())
    assert optimum(client, case, 25.5 - 5).reserves["up"].offer_kw == approx([500, 0], abs=0.1)


def test_two_reserves_do_not_sell_one_unit_twice_nor_that_of_the_other(client):
    """The wide one has both boilers. The narrow one pays more, but its own boiler gives only 100 kW."""
    reserves = {"wide": reserve(units=["electric", "small"]), "narrow": reserve(units=["small"], price_per_mw_h=20)}
    case = site([600], reserves, small=plain_boiler("power", max_heat_kw=100), gas=plain_boiler())
    plan = optimum(client, case, 18 - 5 - 2)
    assert [plan.reserves[name].offer_kw[0] for name in reserves] == approx([500, 100], abs=0.1)


def test_a_unit_with_a_minimum_load_stays_on(client):
    case = site([600], {"up": reserve()}, electric=plain_boiler("power", min_heat_kw=200), gas=plain_boiler())
    optimum(client, case, 18 - 4)


@pytest.mark.parametrize(("may_switch", "offers_kw"), [(False, [0, 0, 0]), (True, [0, 200, 200])])
def test_an_engine_that_stands_still_offers_a_start_once_it_has_rested(client, may_switch, offers_kw):
    """Wood is cheapest, and makes room for the engine's heat."""
    reserves = {"up": reserve(units=["engine"], may_switch=may_switch)}
    case = site(
        [600] * 3, reserves, engine=engine(min_down_hours=3, initial_hours_in_state=2), wood=plain_boiler("wood")
    )
    plan = optimum(client, case, 36 - sum(offers_kw) / 100)
    assert plan.reserves["up"].offer_kw == approx(offers_kw, abs=0.1)


def test_an_engine_offers_no_start_just_after_the_plan_has_stopped_it(client):
    """It must run in the first hour, at its minimum: 100 kW at 80, and its power is given away."""
    reserves = {"up": reserve(units=["engine"], may_switch=True, price_per_mw_h=[0, 0, 10, 10])}
    unit = engine(min_down_hours=2, must_run=[1, 0, 0, 0])
    units = {"engine": unit, "wood": plain_boiler("wood"), "electric": plain_boiler("power", max_heat_kw=0)}
    plan = optimum(client, site([600] * 4, reserves, **units), 48 + 6 - 2)
    assert plan.reserves["up"].offer_kw[2:] == approx([0, 200], abs=0.1)


def test_a_ramp_limits_the_offer_to_what_it_reaches_in_the_response_time(client):
    electric = plain_boiler("power", commitment={"max_ramp_down_kw_per_h": 1200})
    optimum(client, site([600], {"up": reserve(response_minutes=5)}, electric=electric, gas=plain_boiler()), 18 - 1)


def test_a_call_leaves_no_demand_unserved_though_that_has_a_price(client):
    case = site([600], {"up": reserve(price_per_mw_h=15)})
    case.units["load"].consumer.unserved_price_per_mwh.constant = 50
    assert optimum(client, case, 18).reserves["up"].offer_kw == approx([0], abs=0.01)


def test_a_heat_pump_at_a_free_temperature_offers_the_power_that_it_takes(client):
    units, supply = {"pump": heat_pump(), "gas": plain_boiler()}, water(min_temperature_c=70, max_temperature_c=90)
    units["pump"]["heat_pump"]["max_outlet_temperature_c"] = 90
    case = network([600], units, supply, reserves={"up": reserve(units=["pump"])})
    case.commodities["power"].price_per_mwh.constant = 50
    plan = optimum(client, case, (50 - 10) * 0.6 / cop(70))
    assert plan.reserves["up"].offer_kw == approx([600 / cop(70)], rel=2e-3)


def test_an_offer_that_is_sold_and_cannot_be_kept_is_the_reason_for_no_plan(client):
    plan = solve(client, site([600], {"up": reserve(offer_kw=500)}, gas=plain_boiler(max_heat_kw=400)))
    assert plan.status == PlanStatus.PLAN_STATUS_INFEASIBLE
    assert [(each.place.reserve, each.quantity, round(each.largest_excess)) for each in plan.reasons] == [
        ("up", "offer_kw", -100)
    ]


def operation(plant, electric_kw, gas_kw=0.0, drawn_kw=0.0):
    """Of a site with a gas boiler and a tank. Each amount is a list."""
    flows = {name: [each / KWH_PER_T for each in kw] for name, kw in locals().items() if name.endswith("_kw")}
    return make_setpoints(
        plant,
        electric=heating(flows["electric_kw"], electric_kw),
        gas=heating(flows["gas_kw"], gas_kw),
        draw=[max(each, 0) for each in flows["drawn_kw"]],
        charge=[max(-each, 0) for each in flows["drawn_kw"]],
        feed=[one + other for one, other in zip(flows["electric_kw"], flows["gas_kw"], strict=True)],
        load=600 / KWH_PER_T,
    )


def offering(case, offer_kw, *called):
    plant = Plant(case)
    setpoints = operation(plant, [600, 600], [0, 0], [0, 0])
    fill(setpoints.reserves["up"], plant, {"offer_kw": offer_kw})
    for number in range(1, 3 if called else 1):
        setpoints.calls[f"up_{number}"].CopyFrom(operation(plant, *called))
    return setpoints


@pytest.mark.parametrize(
    ("offer_kw", "called", "violations"),
    [
        (150, ([450, 450], [0, 0], [150, 150]), set()),
        (150, (), {("up", 0, "offer_kw")}),
        (150, ([450, 450], [0, 0], [150, 100]), {("supply", 1, "outflow_t_per_h")}),
        (150, ([450, 500], [0, 0], [150, 100]), {("power", 1, "delivered_kw"), ("up", 1, "delivered_kw")}),
        (200, ([400, 400], [0, 0], [200, 200]), {("tank", 1, "outflow_t_per_h"), ("tank", 1, "mass_t")}),
        (500, ([100, 100], [500, 500], [0, 0]), {("gas", 0, "heat_kw"), ("gas", 1, "heat_kw")}),
        ([100, 150], ([500, 450], [0, 0], [100, 150]), {("up", 1, "offer_kw")}),
    ],
)
def test_the_simulator_runs_each_call(client, offer_kw, called, violations):
    reserves = {"up": reserve(delivery_hours=2, block_hours=2)}
    case = site([600] * 2, reserves, (300, 1000), gas=plain_boiler(max_heat_kw=400))
    assert broken(client.simulate(case, offering(case, offer_kw, *called))) == violations


def test_the_simulator_lets_a_call_start_only_what_may_start(client):
    reserves = {"up": reserve(units=["engine"], may_switch=True)}
    case = site([600], reserves, engine=engine(min_down_hours=3), wood=plain_boiler("wood"))
    setpoints = setpoints_of(Plant(case), optimum(client, case, 12 - 2))
    case.units["engine"].commitment.initial_hours_in_state = 2
    assert broken(client.simulate(case, setpoints)) == {("engine", 0, "down_hours")}
    case.reserves["up"].may_switch = False
    assert broken(client.simulate(case, setpoints)) == {("engine", 0, "on")}


def test_the_simulator_holds_a_call_to_its_response_time(client):
    electric = plain_boiler("power", commitment={"max_ramp_down_kw_per_h": 1200})
    case = site([600], {"up": reserve()}, electric=electric, gas=plain_boiler())
    setpoints = setpoints_of(Plant(case), optimum(client, case, 18 - 3))
    case.reserves["up"].response_minutes = 10
    assert broken(client.simulate(case, setpoints)) == {("electric", 0, "heat_kw")}


def test_no_offer_that_the_simulator_verifies_beats_the_bound(client):
    chance = random.Random(12)
    reserves = {"up": reserve(delivery_hours=2, price_per_mw_h=[12, 7])}
    case = site([600] * 2, reserves, (300, 1000), gas=plain_boiler(max_heat_kw=200))
    bound, costs = solve(client, case).lower_bound, []
    for _ in range(30):
        gas_kw, drawn_kw = ([chance.choice(each) for _ in range(2)] for each in ((100, 200, 200, 250), (0, 150, 300)))
        offers_kw = [one + other for one, other in zip(gas_kw, drawn_kw, strict=True)]
        plan = client.simulate(case, offering(case, offers_kw, [600 - each for each in offers_kw], gas_kw, drawn_kw))
        costs += [] if plan.violations else [plan.cost]
    assert 5 < len(costs) < 30
    assert bound <= min(costs) + 1e-6


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"units": ["gas"]}, 'reserves.up.units: "gas" neither uses nor generates "power"'),
        ({"units": ["electrik"]}, 'reserves.up.units: unknown unit "electrik"; did you mean "electric"'),
        ({"block_hours": 5}, "reserves.up.block_hours: is 5, but must divide a day"),
        ({"block_hours": 1.5}, "reserves.up.block_hours: period 2 lies in two blocks"),
        ({"block_hours": 2, "offer_kw": [1, 2]}, "reserves.up.offer_kw: in the block that starts in period 1"),
    ],
)
def test_a_reserve_that_cannot_be_is_refused(fields, message):
    with pytest.raises(CaseError, match=message):
        site([600] * 2, {"up": reserve(**fields)}, gas=plain_boiler())
