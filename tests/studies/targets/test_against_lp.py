"""Seeded random streams against a transshipment LP, which shares no code with the cascade."""

from itertools import pairwise, product
from random import Random

import numpy as np
import pytest
from scipy.optimize import linprog

from tests.studies.targets.streams import boiling, condensing, duty_kw, is_hot, random_streams

APPROACHES_K = [0, 5, 7.3, 14.6]


def least_utilities(hours, approach_k, stores=False):
    """Papoulias and Grossmann's model, with a list of streams for each hour. Returns hot and cold kWh.

    Each hot stream passes its own residual down the levels. A store carries it to the same level of the next hour.
    """

    def ends(entry):
        """In whole mK on the hot streams' scale, hottest first."""
        lift_k = 0 if is_hot(entry) else approach_k
        both_c = entry.supply_temperature_c, entry.target_temperature_c
        return sorted((round(1000 * (each + lift_k)) for each in both_c), reverse=True)

    def load_kw(entry, level):
        top, bottom = ends(entry)
        if top == bottom:
            return duty_kw(entry) * (level == (top, top))
        return duty_kw(entry) * max(0, min(top, level[0]) - max(bottom, level[1])) / (top - bottom)

    marks = sorted({end for streams in hours for entry in streams for end in ends(entry)}, reverse=True)
    levels = list(pairwise(np.repeat(marks, 2).tolist()))
    givers = ["utility", *sorted({entry.name for streams in hours for entry in streams if is_hot(entry)})]
    arcs, supplies = [], {}
    for (hour, streams), (place, level) in product(enumerate(hours), enumerate(levels)):
        taker = ("cold streams", hour, place)
        supplies[taker] = -sum(load_kw(entry, level) for entry in streams if not is_hot(entry))
        for giver in givers:
            node = (giver, hour, place)
            supplies[node] = sum(load_kw(entry, level) for entry in streams if entry.name == giver and is_hot(entry))
            arcs += [(node, taker), (node, (giver, hour, place + 1) if place + 1 < len(levels) else "cooling")]
            arcs += [(node, (giver, (hour + 1) % len(hours), place))] if stores else []
    arcs += [("heating", ("utility", hour, 0)) for hour in range(len(hours))]

    rows = {node: row for row, node in enumerate(supplies)}
    matrix = np.zeros((len(rows), len(arcs)))
    for column, arc in enumerate(arcs):
        for node, sign in zip(arc, (1, -1), strict=True):
            if node in rows:
                matrix[rows[node], column] += sign
    heating = np.array([source == "heating" for source, _ in arcs], dtype=float)
    cooling = np.array([sink == "cooling" for _, sink in arcs], dtype=float)
    result = linprog(heating, A_eq=matrix, b_eq=list(supplies.values()))
    assert result.status == 0
    return heating @ result.x, cooling @ result.x


def close(expected):
    return pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("seed", range(120))
def test_utilities(targets, seed):
    random = Random(seed)
    streams, approach_k = random_streams(random), random.choice(APPROACHES_K)
    result = targets.compute(streams, min_approach_k=approach_k)
    hot_kw, cold_kw = least_utilities([streams], approach_k)
    assert (result.hot_utility_kw, result.cold_utility_kw) == close((hot_kw, cold_kw))
    assert result.heat_recovery_kw == close(sum(duty_kw(each) for each in streams if not is_hot(each)) - hot_kw)
    assert result.threshold == (result.heat_recovery_kw > 0 and min(hot_kw, cold_kw) < 1e-6)
    if result.threshold:
        assert least_utilities([streams], result.threshold_approach_k - 0.002)[0] == close(hot_kw)
        assert least_utilities([streams], result.threshold_approach_k + 0.002)[0] > hot_kw + 1e-5
    for pinch in result.pinches:
        # Heat that is drawn just above a pinch and given back just below it has to be bought.
        across = [
            boiling("draw", pinch.cold_temperature_c + 0.001, 1),
            condensing("back", pinch.hot_temperature_c - 0.001, 1),
        ]
        assert least_utilities([streams + across], approach_k)[0] > hot_kw + 0.9
    assert result.pinches or min(hot_kw, cold_kw) < 1e-6


@pytest.mark.parametrize("seed", range(25))
def test_time_slices_and_time_average(targets, seed):
    random, cycle_h = Random(seed), 5
    streams, approach_k = random_streams(random, cycle_h), random.choice(APPROACHES_K)

    def runs(entry, hour):
        return not entry.HasField("end_h") or (hour - entry.start_h) % cycle_h < (entry.end_h - entry.start_h) % cycle_h

    hours = [[entry for entry in streams if runs(entry, hour)] for hour in range(cycle_h)]
    result = targets.compute(streams, min_approach_k=approach_k, cycle_h=cycle_h)
    sliced_kwh, stored_kwh = least_utilities(hours, approach_k), least_utilities(hours, approach_k, stores=True)
    cycle = result.cycle
    assert (cycle.time_slice.hot_utility_kwh, cycle.time_slice.cold_utility_kwh) == close(sliced_kwh)
    assert (cycle.time_average.hot_utility_kwh, cycle.time_average.cold_utility_kwh) == close(stored_kwh)
    assert cycle.storage_gain_kwh == close(sliced_kwh[1] - stored_kwh[1])
    assert cycle.storage_gain_kw * cycle_h == close(sliced_kwh[0] - stored_kwh[0])
    assert (result.hot_utility_kw * cycle_h, result.cold_utility_kw * cycle_h) == close(sliced_kwh)
    assert [list(each.streams) for each in cycle.slices for _ in range(int(each.start_h), int(each.end_h))] == [
        [entry.name for entry in running] for running in hours
    ]


@pytest.mark.parametrize("seed", range(25))
def test_modified_curves_are_what_a_store_can_take_and_give(targets, seed):
    random = Random(seed)
    streams, approach_k = random_streams(random), random.choice(APPROACHES_K)
    result = targets.compute(streams, min_approach_k=approach_k, include_curves=True)

    def read_kw(curve, temperature_c):
        temperatures_c, heats_kw = [each.temperature_c for each in curve], [each.heat_kw for each in curve]
        return np.interp(temperature_c, temperatures_c, heats_kw) if curve else 0

    for store_c in (random.randrange(10, 60) + 0.05, random.randrange(60, 110) + 0.05):
        # A huge store lowers the other utility by all that it can exchange with the streams.
        _, cold_kw = least_utilities([[*streams, boiling("store", store_c, 1e5)]], approach_k)
        hot_kw, _ = least_utilities([[*streams, condensing("store", store_c, 1e5)]], approach_k)
        assert read_kw(result.curves.modified_surplus, store_c + approach_k) == close(result.cold_utility_kw - cold_kw)
        assert read_kw(result.curves.modified_demand, store_c - approach_k) == close(result.hot_utility_kw - hot_kw)
