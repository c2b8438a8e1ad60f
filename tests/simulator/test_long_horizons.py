"""A long horizon is simulated with columns. That must give what plain numbers give, period by period."""

import math
import random

import numpy as np
import pytest
from pytest import approx

from heatplan.simulator.columns.branches import evaluate
from heatplan.simulator.columns.column import Column
from heatplan.simulator.flowsheet import sweeps
from heatplan.simulator.flowsheet.model import model_of
from heatplan.simulator.flowsheet.schedule import read_schedule
from heatplan.simulator.relaxation_errors import measure_errors
from heatplan.simulator.simulate import simulate
from heatplan.simulator.verdict.checks import Inspector
from heatplan.simulator.verdict.together import inspect
from heatplan.v1 import operation_pb2, plan_pb2
from tests.simulator.plants import (
    boiler,
    broken,
    duty,
    fill,
    h,
    heating,
    make_plant,
    make_setpoints,
    pipe,
    run,
    source,
    water,
)

PERIODS = 240
EVERY = Column(np.arange(PERIODS))
KW_PER_T_PER_H = duty(1, 40, 85)
# Two periods that charge, two that discharge with the heat pump alone, and two in which the tank rests.
CHARGE, DISCHARGE = np.resize([4.0, 4, 0, 0, 0, 0], PERIODS), np.resize([0.0, 0, 4, 4, 0, 0], PERIODS)
DEMAND = 8 + np.random.default_rng(0).random(PERIODS)
HEATED = DEMAND + CHARGE - DISCHARGE
PUMPED = np.minimum(HEATED, 6)


@pytest.mark.parametrize(
    "function",
    [
        lambda _, x: max(x, 0.5) / 3 - (x if 1 < x < 2 else -abs(x)),
        lambda _, x: math.exp(x) if x > 0 else 2,
        lambda _, x: (x > 0) + (x > 1),
        lambda _, x: 1 / x if x else math.inf * x,
        lambda _, x: len(f"{x}"),
        lambda _, x: np.interp(x, [0, 1], [2, 5]),
        lambda period, x: x * [1, 2, 3][period % 3],
    ],
)
def test_columns_give_the_very_numbers_of_a_loop(function):
    values = np.random.default_rng(1).normal(1, 1, PERIODS).round(1)
    expected = [function(period, value) for period, value in enumerate(values.tolist())]
    np.testing.assert_array_equal(evaluate(function, EVERY, Column(values)).values, expected)


def test_columns_hide_no_error():
    with pytest.raises(ZeroDivisionError):
        evaluate(lambda period, x: x / period, EVERY, 1.0)


@pytest.mark.parametrize("seed", range(10))
def test_limits_are_judged_alike_in_columns(seed):
    chance = random.Random(seed)
    rows = []
    for _ in range(PERIODS):
        low, high = sorted(chance.choices([-math.inf, -10.0, 0.0, 0.0, 10.0, 10.0, 10.01, math.inf], k=2))
        beside = chance.choice([0, 0, 0.005, 0.0198, 0.0199, 3, math.nan]) * chance.choice([-1, 1])
        rows.append((chance.choice([low, high]) + beside, low, high))

    def check(period, value, low, high, inspector):
        inspector.within(period, "heat_kw", value, low, high, 0.01)
        inspector.temperature(period, "temperature_c", value, low, high)

    single, together = plan_pb2.Plan(), plan_pb2.Plan()
    inspector = Inspector(plan_pb2.Place(), str, single)
    for period, row in enumerate(rows):
        check(period, *row, inspector)
    inspect(check, EVERY, *map(Column, np.array(rows).T), inspector=Inspector(plan_pb2.Place(), str, together))
    assert single.violations and single.binding_limits
    assert str(together) == str(single)


def town(tank_c=85, **storage):
    storage = {"capacity_t": 18, "initial_t": 10, "initial_temperature_c": 85, **storage}
    nodes = {"back": water(temperature_c=40), "supply": water(temperature_c=85)}
    ends = {"inlet": "back", "outlet": "supply", "fuel": "power", "max_flow_t_per_h": 6}
    demand = {"inlet": "supply", "outlet": "back", "heat_kw": "demand", "return_temperature_c": 40}
    units = {
        "boiler": boiler("back", "supply", efficiency=0.9, min_heat_kw=50),
        "pump": {"heat_pump": {**ends, "cop": 3}},
        "charge": pipe("supply", "tank"),
        "discharge": pipe("tank", "supply", max_flow_t_per_h=4),
        "town": {"consumer": demand},
    }
    if "return_node" not in storage:
        del demand["outlet"]
        units["feed"] = source("back", 40)
    nodes["tank"] = water(storage=storage, **({"temperature_c": tank_c} if tank_c else {}))
    prices = {"gas": {"price_per_mwh": 40}, "power": {"price_per_mwh": 90}}
    return make_plant(nodes, units, PERIODS, commodities=prices, series={"demand": (DEMAND * KW_PER_T_PER_H).tolist()})


def operate(plant, off_by=1.0):
    fired = HEATED - PUMPED
    units = {
        "boiler": heating(fired, fired * KW_PER_T_PER_H, fired > 0),
        "pump": heating(PUMPED, PUMPED * KW_PER_T_PER_H * off_by),
        "charge": CHARGE,
        "discharge": DISCHARGE,
        "town": DEMAND,
    }
    return make_setpoints(plant, **units, **({"feed": HEATED} if "feed" in plant.units else {}))


def goes_together(plant, setpoints):
    return bool(sweeps.solve_together(model_of(plant), read_schedule(model_of(plant), setpoints)))


def assert_alike(one, other):
    if isinstance(one, float):
        assert one == approx(other, rel=1e-8, abs=2e-6)
    elif isinstance(one, str | int) or one == other:
        assert one == other
    elif hasattr(one, "DESCRIPTOR"):
        for field in one.DESCRIPTOR.fields:
            assert_alike(getattr(one, field.name), getattr(other, field.name))
    else:
        assert len(one) == len(other)
        for key in one if hasattr(one, "keys") else range(len(one)):
            assert_alike(one[key], other[key])


@pytest.mark.parametrize("storage", [{}, {"return_node": "back"}])
def test_ten_days_cost_what_a_hand_calculation_gives(storage):
    plant = town(**storage)
    assert goes_together(plant, operate(plant))
    plan = simulate(plant, operate(plant))
    assert broken(plan) == set()
    assert plan.cost == approx(KW_PER_T_PER_H * ((HEATED - PUMPED).sum() / 0.9 * 40 + PUMPED.sum() / 3 * 90) / 1e3)
    assert plan.nodes["tank"].mass_t == approx(10 + np.cumsum(CHARGE - DISCHARGE))


@pytest.mark.parametrize("storage", [{}, {"return_node": "back"}, {"tank_c": None, "loss_kw_per_k": 0.01}])
@pytest.mark.parametrize("share", [0.001, 0.2])
def test_broken_set_points_get_the_verdict_of_single_periods(monkeypatch, storage, share):
    plant, chance = town(**storage), np.random.default_rng(2)
    setpoints = operate(plant, 1 + share * chance.normal(size=PERIODS) * (chance.random(PERIODS) < 0.3))
    assert goes_together(plant, setpoints) == ("tank_c" not in storage)
    together = simulate(plant, setpoints)
    monkeypatch.setattr(sweeps, "SHORTEST_HORIZON", math.inf)
    assert together.violations
    assert_alike(together, simulate(plant, setpoints))


def test_errors_are_measured_as_in_single_periods(monkeypatch):
    plant, chance = town(), np.random.default_rng(3)
    point = operation_pb2.RelaxedPoint(setpoints=operate(plant))
    for name, at_c in {"boiler": 40, "pump": 40, "charge": 85, "discharge": 85, "town": 85}.items():
        fill(point.units[name], plant, {"inlet_enthalpy_kj_per_kg": h(at_c) + chance.normal(size=PERIODS)})
        fill(point.units[name], plant, {"fuel_kw": 100.0} if at_c == 40 else {})
    fill(point.tanks["tank"], plant, {"mass_t": 10 * chance.random(PERIODS), "enthalpy_kj_per_kg": h(84)})
    together = measure_errors(plant, point)
    monkeypatch.setattr(sweeps, "SHORTEST_HORIZON", math.inf)
    assert len(together.terms) == 8
    assert_alike(together, measure_errors(plant, point))


def test_a_closed_loop_in_one_period_of_many_is_held_and_checked():
    nodes = {name: water(temperature_c=60) for name in "ab"}
    units = {"feed": source("a", 60), "out": pipe("a", "b"), "back": pipe("b", "a"), "drain": {"sink": {"inlet": "b"}}}
    through = 1.0 * (np.arange(PERIODS) != 100)
    flows = {"feed": through, "out": 2 + through, "back": 2.0, "drain": through}
    plant = make_plant(nodes, units, PERIODS)
    assert goes_together(plant, make_setpoints(plant, feed=1.0, out=3.0, back=2.0, drain=1.0))
    assert broken(run(plant, {"b": 60.0}, **flows)) == set()
    assert ("a", 100, "temperature_c") in broken(run(plant, {"b": 70.0}, **flows))
