"""Which heater runs when. With efficiencies of 1, 100 kW for an hour costs 4 on gas and 2 on wood."""

import pytest

from tests.orchestrator.planning.cases import about, network, optimum, plain_boiler


def wood_and_gas(demand_kw, step_minutes=60, wood_price=20, **commitment):
    units = {"wood": plain_boiler("wood", commitment=commitment, min_heat_kw=200), "gas": plain_boiler()}
    return network(demand_kw, units, step_minutes=step_minutes, commodities={"wood": {"price_per_mwh": wood_price}})


def test_the_cheaper_boiler_is_filled_first(client):
    units = {"wood": plain_boiler("wood", 0.8, max_heat_kw=400), "gas": plain_boiler("gas", 0.9)}
    plan = optimum(client, network([300, 850], units), 0.7 * 20 / 0.8 + 0.45 * 40 / 0.9)
    assert plan.units["wood"].heat_kw == about([300, 400], 2)
    assert plan.units["gas"].fuel_kw == about([0, 500], 2)


def test_a_boiler_is_off_below_its_least_heat(client):
    plan = optimum(client, wood_and_gas([199, 200]), 0.199 * 40 + 4)
    assert plan.units["wood"].on == [False, True]


@pytest.mark.parametrize(
    ("rules", "on", "cost"),
    [
        ({"start_cost": 5}, [1, 0, 1], 5 + 6 + 4 + 5 + 10),
        ({"start_cost": 7}, [0, 0, 1], 12 + 4 + 7 + 10),
        ({"start_cost": 11}, [0, 0, 0], 12 + 4 + 20),
        ({"start_cost": 11, "initially_on": True}, [1, 0, 0], 6 + 4 + 20),
    ],
)
def test_a_start_must_pay_for_itself(client, rules, on, cost):
    assert optimum(client, wood_and_gas([300, 100, 500], **rules), cost).units["wood"].on == on


@pytest.mark.parametrize(
    ("rules", "on"),
    [
        pytest.param({"min_up_hours": 2}, [1, 1, 0, 1], id="up time just fits"),
        pytest.param({"min_up_hours": 2.5}, [0, 0, 0, 1], id="up time runs past the horizon"),
        pytest.param({"min_up_hours": 9, "initially_on": True}, [1, 1, 0, 1], id="on for long enough"),
        pytest.param({"min_down_hours": 1}, [1, 1, 0, 1], id="down time just fits"),
        pytest.param({"min_down_hours": 2}, [1, 0, 0, 1], id="stops early to start again"),
        pytest.param({"min_down_hours": 3}, [0, 0, 0, 1], id="waits for the best hour"),
        pytest.param({"min_down_hours": 3, "initially_on": True}, [0, 0, 0, 1], id="stops at once"),
        pytest.param({"min_down_hours": 4, "initially_on": True}, [1, 1, 0, 0], id="down time runs past the horizon"),
        pytest.param({"min_down_hours": 1, "initial_hours_in_state": 0.5}, [0, 1, 0, 1], id="just stopped"),
        pytest.param({"available": [1, 0, 1, 0]}, [1, 0, 0, 0], id="unavailable"),
        pytest.param({"min_up_hours": 2, "available": [1, 0, 1, 1]}, [0, 0, 0, 1], id="no start before an outage"),
    ],
)
@pytest.mark.parametrize("hours", [1, 0.25])
def test_minimum_times_and_availability(client, rules, on, hours):
    demand_kw = [300, 400, 100, 900]
    rules = {key: value * hours if "hours" in key else value for key, value in rules.items()}
    cost = hours * sum(heat_kw * (0.02 if is_on else 0.04) for heat_kw, is_on in zip(demand_kw, on, strict=True))
    assert optimum(client, wood_and_gas(demand_kw, int(60 * hours), **rules), cost).units["wood"].on == on


@pytest.mark.parametrize(("hours_on", "forced"), [(0.5, 3), (1, 2), (3, 0)])
def test_a_dear_boiler_that_has_just_started_stays_on(client, hours_on, forced):
    case = wood_and_gas([300] * 4, wood_price=90, min_up_hours=3, initially_on=True, initial_hours_in_state=hours_on)
    plan = optimum(client, case, 4 * 12 + forced * 0.2 * (90 - 40))
    assert plan.units["wood"].heat_kw == about([200] * forced + [0] * (4 - forced), 2)


def test_a_boiler_with_no_minimum_idles_to_save_a_start(client):
    case = network([300, 0, 300], {"gas": plain_boiler(commitment={"start_cost": 5})})
    assert optimum(client, case, 24 + 5).units["gas"].on == [True] * 3
