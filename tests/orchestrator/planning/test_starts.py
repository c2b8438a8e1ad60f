"""Units that must run, and starts that cost more after a longer time off."""

import random
from itertools import groupby, product

import pytest
from pytest import approx

from heatplan.plant.must_run import must_be_on
from heatplan.plant.plant import Plant
from heatplan_client import CaseError, PlanStatus
from tests.orchestrator.planning.cases import network, optimum, plain_boiler, solve
from tests.simulator.plants import broken, duty
from tests.units.sites import run

COLD = {"start_cost": 1, "cold_starts": {"after_hours": [2, 4], "costs": [3, 9]}}


def pair(demand_kw, rules, fuel="wood", other="gas", **fields):
    """`main` gives at least 100 kW while it is on. Wood costs 20 a MWh, and gas 40."""
    units = {"main": plain_boiler(fuel, commitment=rules, min_heat_kw=100), "spare": plain_boiler(other)}
    return network(demand_kw, units, **fields)


def simulated(client, rules, on, **fields):
    heat_kw, flow = [100 * each for each in on], [100 * each / duty(1, 50, 80) for each in on]
    main = {"flow_t_per_h": flow, "heat_kw": heat_kw, "on": [bool(each) for each in on]}
    idle = {"flow_t_per_h": 0, "heat_kw": 0, "on": False}
    return run(client, pair(heat_kw, rules, **fields), main=main, spare=idle, feed=flow, load=flow)


@pytest.mark.parametrize(
    ("initial", "on", "cost"),
    [
        ({}, [1, 0, 1, 0, 0, 1, 0, 0, 0, 0, 1], 9 + 1 + 3 + 9),
        ({"initial_hours_in_state": 0.5}, [0, 1], 1),
        ({"initial_hours_in_state": 1}, [0, 1], 3),
        ({"initially_on": True, "initial_hours_in_state": 50}, [0, 1], 1),
    ],
)
def test_a_start_is_priced_by_the_time_off(client, initial, on, cost):
    assert simulated(client, COLD | initial, on).totals.start_cost == cost


def test_the_time_off_is_in_hours_whatever_the_step(client):
    rules, demand_kw = COLD | {"initially_on": True}, [0] * 5 + [900] + [0] * 6 + [900]
    plan = optimum(client, pair(demand_kw, rules, step_minutes=20), 2 * 0.3 * 20 + 1 + 3)
    assert plan.totals.start_cost == 4


@pytest.mark.parametrize("seed", range(10))
def test_no_schedule_beats_the_bound_and_the_best_is_found(client, seed):
    chance, periods = random.Random(seed), 9
    demand_kw = [chance.choice([0, 150, 400, 900]) for _ in range(periods)]
    prices = [chance.uniform(10, 70) for _ in range(periods)]
    up, down, was_on, hours = chance.randint(0, 2), chance.randint(0, 2), chance.random() < 0.5, chance.randint(2, 4)
    rules = COLD | {"min_up_hours": up, "min_down_hours": down, "initially_on": was_on, "initial_hours_in_state": hours}

    def costs():
        for on in product(*([False, True] if each else [False] for each in demand_kw)):
            spells = [(state, len(list(group))) for state, group in groupby([was_on] * hours + list(on))][:-1]
            if all(length >= (up if state else down) for state, length in spells):
                starts = sum(9 if length >= 4 else 3 if length >= 2 else 1 for state, length in spells if not state)
                yield starts + sum(
                    (40 * kw + state * min((price - 40) * kw, (price - 40) * 100)) / 1e3
                    for state, kw, price in zip(on, demand_kw, prices, strict=True)
                )

    optimum(client, pair(demand_kw, rules, commodities={"wood": {"price_per_mwh": prices}}), min(costs()))


def test_a_dear_unit_that_must_run_stays_at_its_minimum(client):
    plan = optimum(client, pair([500] * 3, {"must_run": [0, 1, 1]}, "gas", "wood"), 1.3 * 20 + 0.2 * 40)
    assert plan.units["main"].heat_kw == approx([0, 100, 100], abs=0.1)
    assert not any("must run" in note for note in plan.notes)


@pytest.mark.parametrize(
    ("rules", "required"),
    [
        ({"available": [1, 0, 1, 1, 1, 1]}, "101111"),
        ({"available": [1, 0, 1, 1, 1, 1], "min_down_hours": 3}, "100011"),
        ({"available": [1, 0, 1, 1, 1, 1], "min_up_hours": 2}, "001111"),
        ({"available": [1, 0, 1, 1, 0, 1], "min_up_hours": 3, "initially_on": True}, "100001"),
        ({"available": [1, 1, 0, 1, 1, 1], "min_down_hours": 4, "must_run": [0, 0, 0, 1, 1, 1]}, "000111"),
        ({"min_down_hours": 3, "initial_hours_in_state": 0.5}, "000111"),
    ],
)
def test_outages_and_minimum_times_come_before_the_duty_to_run(client, rules, required):
    case = pair([500] * 6, {"must_run": 1} | rules, "gas", "wood")
    plant = Plant(case)
    assert "".join(str(int(each)) for each in must_be_on(plant, plant.units["main"])) == required
    optimum(client, case, 3 * 20 + required.count("1") * 0.1 * 20)


def test_the_simulator_tells_a_missed_duty_from_an_excused_one(client):
    plan = simulated(client, {"must_run": 1, "min_down_hours": 1, "initial_hours_in_state": 0}, [0, 0, 1])
    assert broken(plan) == {("main", 1, "on")}
    assert [(each.period, each.quantity) for each in plan.warnings] == [(0, "on")]


def test_a_unit_with_no_minimum_is_on_and_the_plan_says_what_that_means(client):
    units = {"main": plain_boiler(commitment={"must_run": 1}), "spare": plain_boiler("wood")}
    plan = optimum(client, network([500], units), 10)
    assert plan.units["main"].on == [True]
    assert any("has no minimum load" in note for note in plan.notes)


def test_the_reason_for_no_plan_names_the_duty_to_run(client):
    plan = solve(client, pair([500, 40], {"must_run": 1}))
    assert plan.status == PlanStatus.PLAN_STATUS_INFEASIBLE
    assert "it must run" in plan.reasons[0].message


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"must_run": 0.5}, "must_run.*must be 0 or 1"),
        ({"cold_starts": {"after_hours": [4, 2], "costs": [1, 2]}}, "after_hours.*rising"),
        ({"cold_starts": {"after_hours": [2, 4], "costs": [1]}}, "costs.*has 1 values"),
        ({"cold_starts": {"after_hours": [2, 4], "costs": [2, 1]}}, "costs.*must not fall"),
        ({"start_cost": 5, "cold_starts": {"after_hours": 2, "costs": 1}}, "costs.*at least start_cost"),
    ],
)
def test_rules_that_make_no_sense_are_errors(rules, words):
    with pytest.raises(CaseError, match=words):
        pair([100], rules)
