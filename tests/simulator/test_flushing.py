"""Tanks that pass more than they hold, and tanks that start empty."""

import math
import re

import pytest

from tests.simulator.plants import broken, make_plant, pipe, run, sink, source, tank_plant, water


def flush(start_c, inlet_c, in_t_per_h, out_t_per_h, held_t=20, **limits):
    storage = {"capacity_t": 100, "initial_t": held_t, "initial_temperature_c": start_c, "end": "free"}
    nodes = {"tank": water(storage=storage), "supply": water(**limits)}
    units = {"feed": source("tank", inlet_c), "out": pipe("tank", "supply"), "drain": sink("supply")}
    plan = run(make_plant(nodes, units), feed=in_t_per_h, out=out_t_per_h, drain=out_t_per_h)
    assert broken(plan) == set()
    return plan.warnings


def minutes(warning):
    return float(re.search(r"after (\S+) minutes", warning.message)[1])


def test_a_cold_tank_is_slow_to_give_what_the_plan_counts_on():
    """Its lag behind the inlet falls as exp(-2 t / h), and the plan has a third of it left."""
    (warning,) = flush(30, 90, 40, 40, min_temperature_c=69)
    assert (warning.place.node, warning.value, warning.limit) == ("tank", 30, pytest.approx(70, abs=0.1))
    assert minutes(warning) == pytest.approx(30 * math.log(3), abs=0.1)
    assert "supply starts at about 30 °C, against its limit of 69 °C" in warning.message


def test_the_time_of_a_tank_that_fills_is_that_of_small_steps():
    (warning,) = flush(30, 90, 60, 25)
    held_t, lag, seconds = 20, 1, 0
    while lag > 20 / (20 + 60):
        lag, held_t, seconds = lag * held_t / (held_t + 60 / 3600), held_t + 35 / 3600, seconds + 1
    assert minutes(warning) == pytest.approx(seconds / 60, abs=0.1)


def test_a_small_swing_matters_only_beyond_a_limit():
    assert not flush(86, 80, 40, 40)
    (warning,) = flush(86, 80, 40, 40, max_temperature_c=82.1)
    assert "against its limit of 82.1 °C" in warning.message


@pytest.mark.parametrize(("held_t", "flow_t_per_h"), [(20, 10), (0.1, 40), (0, 40)])
def test_a_tank_that_holds_much_or_next_to_nothing_has_no_warning(held_t, flow_t_per_h):
    assert not flush(30, 90, flow_t_per_h, flow_t_per_h, held_t)


@pytest.mark.parametrize("field", ["min_final_temperature_c", "final_temperature_c"])
def test_a_tank_that_starts_empty_keeps_only_a_stated_final_temperature(field):
    empty = {"inlet_c": 50, "initial_t": 0, "end": "at_least_initial"}
    assert broken(run(tank_plant(**empty), charge=5, draw=1)) == set()
    assert broken(run(tank_plant(**empty, **{field: 70}), charge=5, draw=1)) == {("tank", 0, "temperature_c")}
