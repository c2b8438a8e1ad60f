"""Utilities, pinches, units and curves against figures that were published or worked by hand."""

import pytest

from tests.studies.targets.streams import FOUR, SAMPLES, boiling, condensing, stream


def figures(result):
    pinches_c = [(pinch.hot_temperature_c, pinch.cold_temperature_c) for pinch in result.pinches]
    return result.hot_utility_kw, result.cold_utility_kw, pinches_c


def units(result):
    return result.units.overall, result.units.at_maximum_recovery


def corners(curve):
    return [(pytest.approx(point.heat_kw), pytest.approx(point.temperature_c)) for point in curve]


@pytest.mark.parametrize(("approach_k", "expected"), [(10, (600, 400, [(170, 160)])), (20, (1000, 800, [(180, 160)]))])
def test_four_streams(targets, approach_k, expected):
    result = targets.compute(FOUR, min_approach_k=approach_k)
    assert figures(result) == expected
    # Four streams and steam above the pinch; three streams and cooling water below it.
    assert units(result) == (5, 4 + 3)
    assert not result.threshold
    assert not result.HasField("curves")
    assert not result.HasField("cycle")


def test_curves_of_the_four_streams(targets):
    curves = targets.compute(FOUR, min_approach_k=10, include_curves=True).curves
    assert corners(curves.hot_composite) == [(0, 60), (2200, 160), (4600, 220), (5500, 270)]
    assert corners(curves.cold_composite) == [(400, 50), (2600, 160), (6100, 210)]
    assert corners(curves.grand_composite) == [(400, 55), (200, 155), (0, 165), (1500, 215), (600, 265)]
    assert corners(curves.modified_surplus) == [(400, 60), (200, 160), (0, 170)]
    # The pocket closes where 30 kW/K have added up to 600 kW, 20 K above the pinch.
    assert corners(curves.modified_demand) == [(0, 160), (600, 180), (600, 260)]


@pytest.mark.parametrize(
    ("streams", "expected", "expected_units"),
    [
        pytest.param([stream("a", 90, 40, 2), condensing("b", 150, 30)], (0, 130, []), (2, 2), id="only hot"),
        pytest.param([stream("a", 40, 90, 2), boiling("b", 20, 30)], (130, 0, []), (2, 2), id="only cold"),
        pytest.param([boiling("a", 20, 30)], (30, 0, []), (1, 1), id="one temperature"),
        pytest.param(
            [stream("h", 60, 40, 1), stream("c", 100, 130, 1)],
            (30, 20, [(110, 100), (60, 50)]),
            (2, 2),
            id="nothing to recover",
        ),
        pytest.param(
            # From the top, shifted: -50, +50, -50 and +50 kW.
            [stream("c1", 195, 245, 1), stream("h1", 205, 155, 1), stream("c2", 95, 145, 1), stream("h2", 105, 55, 1)],
            (50, 50, [(205, 195), (105, 95)]),
            (3, 3),
            id="two pinches",
        ),
        pytest.param(
            [stream("h", 100, 30, 1), stream("c", 40, 120, 1)],
            (30, 20, [(100, 90), (50, 40)]),
            (3, 3),
            id="a pinched range",
        ),
        pytest.param(
            # The condenser serves the cold stream below it, and must not count above the pinch.
            [stream("c", 50, 150, 1), condensing("h", 110, 80)],
            (50, 30, [(110, 100)]),
            (3, 1 + 2),
            id="condensing at the pinch",
        ),
        pytest.param(
            [stream("h", 150, 50, 1), boiling("c", 90, 80)],
            (30, 50, [(100, 90)]),
            (3, 2 + 1),
            id="boiling at the pinch",
        ),
        pytest.param(
            [condensing("h", 128.2, 70), boiling("c", 118.2, 100)],
            (30, 0, [(128.2, 118.2)]),
            (2, 2),
            id="exactly an approach apart, which floats get wrong",
        ),
        pytest.param(
            [condensing("h", 128.2, 70), boiling("c", 118.201, 100)],
            (100, 70, [(128.201, 118.201), (128.2, 118.2)]),
            (2, 2),
            id="just too close",
        ),
        pytest.param(
            [condensing("h", 110, 70), boiling("c", 100, 70), stream("up", 100, 120, 1), stream("down", 110, 80, 1)],
            (20, 30, [(110, 100)]),
            (3, 3),
            id="a balanced pair at the pinch",
        ),
    ],
)
def test_edge_cases(targets, streams, expected, expected_units):
    result = targets.compute(streams, min_approach_k=10)
    assert figures(result) == expected
    assert units(result) == expected_units


def test_threshold_problem_up_to_and_past_its_threshold(targets):
    streams = [stream("h", 200, 100, 3), stream("c", 50, 170, 1)]
    below, at, past = (targets.compute(streams, min_approach_k=approach_k) for approach_k in (10, 30, 40))
    assert (figures(below), below.threshold, below.threshold_approach_k) == ((0, 180, []), True, 30)
    assert (figures(at), at.threshold) == ((0, 180, [(200, 170)]), True)
    assert (figures(past), past.threshold) == ((10, 190, [(200, 160)]), False)
    assert not past.HasField("threshold_approach_k")


def test_rounding_in_the_input_needs_no_utility(targets):
    result = targets.compute([stream("h", 130, 100, 100 / 3), stream("c", 20, 30, 100)], min_approach_k=10)
    assert (figures(result), units(result)) == ((0, 0, []), (1, 1))


def test_parts_with_one_name_are_one_stream(targets):
    vapour = [stream("vapour", 150, 120, 1), condensing("vapour", 120, 500), stream("vapour", 120, 90, 2)]
    result = targets.compute([*vapour, stream("water", 20, 60, 10)], min_approach_k=10)
    assert (figures(result), units(result)) == ((0, 30 + 500 + 60 - 400, []), (2, 2))


def test_batch_of_becks_thesis(targets):
    """Its case study 1 needs 197.00 kWh a batch without a store, in six operating periods."""
    result = targets.compute(SAMPLES / "batch.csv", min_approach_k=5)
    cycle = result.cycle
    assert [each.start_h for each in cycle.slices] == [0, 0.25, 0.3, 0.5, 0.7, 0.8]
    assert (cycle.cycle_h, cycle.time_slice.hot_utility_kwh) == (1, 197)
    # Hot streams give 180 + 330 kWh, and cold ones take 240 + 230.
    assert (cycle.time_average.hot_utility_kwh, cycle.time_average.cold_utility_kwh) == (0, 40)
    assert not result.pinches


@pytest.mark.parametrize("night", [(22, 6), (22, 30)])
def test_a_night_stream_wraps_around_the_day(targets, night):
    streams = [stream("h", 90, 50, 10, hours=night), stream("c", 20, 40, 10, hours=(4, 16))]
    result = targets.compute(streams, min_approach_k=10, cycle_h=24)
    cycle = result.cycle
    assert [(each.start_h, each.end_h, list(each.streams)) for each in cycle.slices] == [
        (0, 4, ["h"]),
        (4, 6, ["h", "c"]),
        (6, 16, ["c"]),
        (16, 22, []),
        (22, 24, ["h"]),
    ]
    # 400 kW for 8 h and 200 kW for 12 h, of which 2 h are together.
    assert (cycle.time_slice.hot_utility_kwh, cycle.time_slice.cold_utility_kwh) == (2000, 2800)
    assert (cycle.time_average.hot_utility_kwh, cycle.time_average.cold_utility_kwh) == (0, 800)
    assert (cycle.storage_gain_kwh, cycle.storage_gain_kw) == pytest.approx((2000, 2000 / 24))
    assert result.hot_utility_kw == pytest.approx(2000 / 24)
    assert units(result) == (2, 2)


def test_streams_of_one_name_are_parts_or_twins(targets):
    def compute(*streams):
        return targets.compute(list(streams), min_approach_k=10)

    both_ways = compute(stream("Rinse", 90, 50, duty_kw=400), stream("Rinse", 20, 40, duty_kw=200))
    assert (figures(both_ways), units(both_ways)) == ((0, 200, []), (2, 2))
    # Each stream needs one cooler.
    parts = [stream("Vapour", 150, 120, 1), condensing("Vapour", 120, 500), stream("Vapour", 120, 90, 2)]
    assert (figures(compute(*parts)), units(compute(*parts))) == ((0, 590, []), (1, 1))
    assert (figures(compute(*parts, *parts)), units(compute(*parts, *parts))) == ((0, 1180, []), (2, 2))
    shifts = [stream("Oven", 90, 50, 1, hours=hours) for hours in ((0, 8), (8, 16))]
    assert units(compute(*shifts)) == (1, 1)
    assert units(compute(*shifts, stream("Oven", 80, 60, 1, hours=(4, 6)))) == (2, 2)
