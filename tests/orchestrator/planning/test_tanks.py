import pytest

from tests.orchestrator.planning.cases import about, consumer, cop, heat_pump, make_case, network, optimum, plain_boiler
from tests.orchestrator.planning.physics import water_c
from tests.simulator.plants import boiler, duty, h, pipe, source, water

KWH_PER_T = duty(1, 50, 80)


def tank(temperature=None, **storage):
    storage = {"capacity_t": 100, "initial_t": 0, "initial_temperature_c": 80} | storage
    return water(storage=storage, **(temperature or {"temperature_c": 80}))


def gas_prices(*prices):
    return {"gas": {"price_per_mwh": list(prices)}}


@pytest.mark.parametrize("hours", [1, 0.25])
def test_a_heat_pump_fills_the_tank_in_the_cheap_period(client, hours):
    supply, prices = tank(capacity_t=15 * hours), {"power": {"price_per_mwh": [50, 200, 120]}}
    case = network(
        [10 * KWH_PER_T] * 3, {"pump": heat_pump()}, supply, commodities=prices, step_minutes=int(60 * hours)
    )
    plan = optimum(client, case, hours * KWH_PER_T * (25 * 50 + 5 * 120) / 1e3 / cop(80))
    assert plan.nodes["supply"].mass_t == about([15 * hours, 5 * hours, 0], 0.1)


@pytest.mark.parametrize(
    ("storage", "made_t"),
    [({}, 20), ({"end": "free"}, 8), ({"end": "free", "min_t": 5}, 13)],
)
def test_the_end_rule_says_how_much_stock_may_be_spent(client, storage, made_t):
    case = network([10 * KWH_PER_T] * 2, {"gas": plain_boiler()}, tank(initial_t=12, **storage))
    optimum(client, case, 0.04 * made_t * KWH_PER_T)


@pytest.mark.parametrize(("late_price", "cost_per_mwh"), [(60, 40 / 0.9**2), (45, 45)])
def test_a_share_of_the_stock_is_lost_each_hour(client, late_price, cost_per_mwh):
    supply = tank(loss_fraction_per_h=0.1)
    case = network([0, 300], {"gas": plain_boiler()}, supply, step_minutes=120, commodities=gas_prices(40, late_price))
    optimum(client, case, 0.6 * cost_per_mwh)


def test_a_stated_final_state_takes_the_place_of_the_initial_one(client):
    supply = tank({"max_temperature_c": 95}, initial_t=12, min_final_t=15, min_final_temperature_c=90)
    heat_kwh = duty(15, 50, 90) - duty(12, 50, 80)
    plan = optimum(client, network([0], {"gas": plain_boiler()}, supply), 0.04 * heat_kwh)
    assert [plan.nodes["supply"].mass_t[0], plan.nodes["supply"].temperature_c[0]] == about([15, 90], 0.05)


def test_the_loss_to_ambient_is_made_up(client):
    supply = tank(initial_t=10, loss_kw_per_k=0.5)
    case = network([300, 300], {"gas": plain_boiler()}, supply, ambient_temperature_c=[20, 0])
    assert optimum(client, case, 0.04 * (600 + 30 + 40)).nodes["supply"].loss_kw == about([30, 40], 0.1)


def test_an_empty_tank_loses_nothing_and_has_no_temperature_to_keep(client):
    case = network([0, 300, 0], {"gas": plain_boiler()}, tank(loss_kw_per_k=0.5), ambient_temperature_c=20)
    assert optimum(client, case, 0.04 * 330).nodes["supply"].loss_kw == about([0, 30, 0], 0.1)


def test_a_leaky_tank_is_left_empty(client):
    units = {
        "gas": plain_boiler(max_outlet_temperature_c=90),
        "in": pipe("supply", "tank"),
        "out": pipe("tank", "supply"),
    }
    nodes = {"tank": tank({"min_temperature_c": 60}, loss_kw_per_k=2)}
    case = network([300, 300], units, nodes=nodes, commodities=gas_prices(40, 42))
    assert optimum(client, case, 0.3 * 82).nodes["tank"].mass_t == about([0, 0], 0.01)


def test_a_full_tank_stores_heat_as_temperature(client):
    supply = tank({"min_temperature_c": 70, "max_temperature_c": 90}, capacity_t=10, min_t=10, initial_t=10)
    units = {"gas": plain_boiler(max_outlet_temperature_c=140)}
    case = network([300, 300], units, supply, commodities=gas_prices(20, 60))
    shifted_kwh = duty(10, 80, 90)
    plan = optimum(client, case, 0.02 * (300 + shifted_kwh) + 0.06 * (300 - shifted_kwh))
    assert plan.nodes["supply"].temperature_c == about([90, 80], 0.1)


def test_a_standing_tank_is_charged_for_its_cooling(client):
    """It must be at 70 °C after an idle hour, so it is heated to that plus the hour's loss."""
    storage = {"capacity_t": 10, "initial_t": 0, "initial_temperature_c": 50, "loss_kw_per_k": 1, "end": "free"}
    nodes = {"back": water(), "tank": water(storage=storage, min_temperature_c=70)}
    units = {
        "feed": source("back", 50, flow_t_per_h=[10, 0]),
        "gas": boiler("back", "tank", efficiency=1, max_heat_kw=1000),
        "load": consumer("tank", 0),
    }
    charged_c = water_c(h(70) + 3.6 * (70 - 15) / 10)
    plan = optimum(client, make_case(nodes, units, 2), 0.04 * (duty(10, 50, charged_c) + charged_c - 15))
    assert plan.nodes["tank"].temperature_c == about([charged_c, 70], 0.1)


def test_a_tank_that_ends_empty_has_no_end_temperature_to_keep(client):
    optimum(client, network([300, 0], {"gas": plain_boiler()}, tank({"temperature_c": 70})), 12)
