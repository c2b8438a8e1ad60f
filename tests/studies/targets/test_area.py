from math import log
from random import Random

import numpy as np
import pytest

from tests.studies.targets.streams import (
    COLD_UTILITY,
    FOUR,
    HOT_UTILITY,
    boiling,
    condensing,
    duty_kw,
    is_hot,
    random_streams,
    stream,
)

PAIR = [stream("h", 150, 50, 10, film=0.5), stream("c", 60, 160, 20, film=0.25)]
STEAM = stream("steam", 200, 200, kind=HOT_UTILITY, film=2)
WATER = stream("water", 10, 20, kind=COLD_UTILITY, film=1)


def exchanger_m2(duty, films, one_end_k, other_end_k):
    return duty * sum(1 / film for film in films) * log(one_end_k / other_end_k) / (one_end_k - other_end_k)


def test_three_exchangers_by_hand(targets):
    # The hot stream gives 800 kW down to 70 °C, which warm the cold one to 100 °C.
    recovery_m2 = exchanger_m2(800, (0.5, 0.25), 50, 10)
    heater_m2, cooler_m2 = exchanger_m2(1200, (2, 0.25), 100, 40), exchanger_m2(200, (0.5, 1), 50, 40)
    area = targets.compute([*PAIR, STEAM, WATER], min_approach_k=10).area
    assert (area.recovery_m2, area.total_m2) == pytest.approx((recovery_m2, recovery_m2 + heater_m2 + cooler_m2))
    assert not area.missing_reason


def test_textbook_example(targets):
    """Smith, "Chemical Process Design and Integration": 7.5 and 10 MW, 7 units and 7,410 m²."""
    streams = [
        stream("feed 1", 20, 180, 200, film=0.6),
        stream("product 1", 250, 40, 150, film=1),
        stream("feed 2", 140, 230, 300, film=0.8),
        stream("product 2", 200, 80, 250, film=0.8),
        stream("steam", 240, 239, kind=HOT_UTILITY, film=3),
        stream("water", 20, 30, kind=COLD_UTILITY, film=1),
    ]
    result = targets.compute(streams, min_approach_k=10)
    assert (result.hot_utility_kw, result.cold_utility_kw, result.units.at_maximum_recovery) == (7500, 10_000, 7)
    assert round(result.area.total_m2) == 7410


def test_equal_differences_at_both_ends_need_no_utility_data(targets):
    area = targets.compute([condensing("h", 120, 600, film=2), boiling("c", 100, 600, film=1)], min_approach_k=5).area
    assert area.total_m2 == area.recovery_m2 == pytest.approx(600 * 1.5 / 20)


@pytest.mark.parametrize("seed", range(30))
def test_against_matching_small_parcels_of_heat_in_order(targets, seed):
    streams = random_streams(Random(seed))
    utilities = [stream("oil", 140, 115, kind=HOT_UTILITY, film=2), stream("brine", 0, 10, kind=COLD_UTILITY, film=1)]
    result = targets.compute(streams + utilities, min_approach_k=7.3)
    duties_kw = [*map(duty_kw, streams), result.hot_utility_kw, result.cold_utility_kw]
    count = 50_000
    parcel_kw = sum(duties_kw) / 2 / count
    sides = {True: [], False: []}
    for entry, duty in zip(streams + utilities, duties_kw, strict=True):
        temperatures_c = np.linspace(entry.supply_temperature_c, entry.target_temperature_c, round(duty / parcel_kw))
        sides[is_hot(entry)].append(
            [temperatures_c, np.full_like(temperatures_c, 1 / entry.film_coefficient_kw_per_m2_k)]
        )
    matched = []
    for parcels in map(np.hstack, sides.values()):
        # Streams that change phase at one temperature share their heat evenly.
        _, group = np.unique(parcels[0], return_inverse=True)
        parcels[1] = (np.bincount(group, parcels[1]) / np.bincount(group))[group]
        matched.append(parcels[:, np.argsort(parcels[0])][:, np.linspace(0, len(group) - 1, count).round().astype(int)])
    (hot_c, hot_resistance), (cold_c, cold_resistance) = matched
    expected_m2 = parcel_kw * np.sum((hot_resistance + cold_resistance) / (hot_c - cold_c))
    assert result.area.total_m2 == pytest.approx(expected_m2, rel=2e-3)


@pytest.mark.parametrize(
    ("streams", "approach_k", "reason", "has_recovery"),
    [
        (FOUR, 10, 'no film coefficient is given for "H1", "H2", "C1", "C2"', False),
        (PAIR, 10, "no hot and no cold utility is given", True),
        ([*PAIR, STEAM], 10, "no cold utility is given", True),
        ([*PAIR, STEAM, stream("air", 10, 20, kind=COLD_UTILITY)], 10, 'no film coefficient is given for "air"', True),
        # It heats to 150 °C, and the last 10 K take 200 kW.
        (
            [*PAIR, WATER, stream("low", 160, 160, kind=HOT_UTILITY, film=1)],
            10,
            "too cold to give 200 of the 1200",
            True,
        ),
        ([*PAIR, STEAM, stream("warm", 45, 45, kind=COLD_UTILITY, film=1)], 10, "too warm to take 50 of the 200", True),
        ([*PAIR, STEAM, WATER], 0, "the composite curves touch", False),
    ],
)
def test_says_why_there_is_no_area(targets, streams, approach_k, reason, has_recovery):
    area = targets.compute(streams, min_approach_k=approach_k).area
    assert reason in area.missing_reason
    assert (area.HasField("total_m2"), area.HasField("recovery_m2")) == (False, has_recovery)


def test_a_cycle_has_the_area_of_its_largest_slice(targets):
    streams = [condensing("h", 60, 100, film=1, hours=(1, 2)), boiling("c", 150, 100, film=1, hours=(3, 4))]
    area = targets.compute([*streams, STEAM, WATER], min_approach_k=10).area
    assert area.total_m2 == pytest.approx(max(exchanger_m2(100, (1, 1), 50, 40), 100 * 1.5 / 50))
    area = targets.compute([*streams, WATER], min_approach_k=10).area
    assert area.missing_reason.startswith("from 3 to 4 h, no hot utility")
    assert not area.HasField("total_m2")
