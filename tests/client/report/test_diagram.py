"""The layout of the plant's diagram."""

import random
import re
from itertools import combinations, pairwise

import pytest

from heatplan_client.report.layers import Layers
from tests.client.report.plans import Report


def test_the_diagram_has_every_part_and_link(planned, tmp_path):
    titles = re.findall("<title>(.*?)</title>", Report(planned("batch_plant"), tmp_path).html.partition("<svg")[2])
    links = {"cook → resin", "cook → hot", "cook → warm", "hot → warm"}
    assert sorted(titles) == sorted({"cook", "resin", "hot", "warm"} | links)


def test_the_last_link_of_a_loop_is_its_recycle():
    layers = Layers(3, [(0, 1), (1, 2), (2, 0)])
    assert [box.layer for box in layers.boxes] == [0, 1, 2]
    assert [route.is_recycle for route in layers.routes] == [False, False, True]


def test_a_ladder_is_drawn_without_a_crossing():
    layers = Layers(8, [(0, 7), (3, 4), (1, 6), (0, 5), (2, 4), (2, 6), (1, 5)])
    layers.spread(10)
    for one, other in combinations(layers.routes, 2):
        start, end = (one.spots[at].across - other.spots[at].across for at in (0, 1))
        assert start * end >= 0


@pytest.mark.parametrize("seed", range(20))
def test_nothing_overlaps_in_a_random_graph(seed):
    generator = random.Random(seed)
    count = generator.randint(2, 25)
    links = [tuple(generator.sample(range(count), 2)) for _ in range(generator.randint(0, 2 * count))]
    layers = Layers(count, links)
    for box in layers.boxes:
        box.breadth = generator.uniform(20, 80)
    breadth = layers.spread(10)
    for layer in layers.layers:
        edges = [spot.across + side * spot.breadth / 2 for spot in layer for side in (-1, 1)]
        assert all(earlier <= later + 1e-6 for earlier, later in pairwise([0, *edges, breadth]))
    for (tail, head), route in zip(links, layers.routes, strict=True):
        spots = route.spots[:: -1 if route.is_recycle else 1]
        assert (spots[0], spots[-1]) == (layers.boxes[tail], layers.boxes[head])
        assert all(later.layer == earlier.layer + 1 for earlier, later in pairwise(route.spots))
