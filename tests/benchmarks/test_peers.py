"""The costs are those that `make peers` prints for oemof.solph 0.6.5 and flixopt 9.1.0, which need not be installed."""

import pytest

from benchmarks.peers.in_heatplan import case_of
from benchmarks.peers.plants import sites
from tests.orchestrator.planning.cases import optimum

COSTS = {"part-load": 1818.38, "bent-curves": 1753.85, "extraction": 487.78, "cold-starts": 2015.67}


@pytest.mark.parametrize("name", sites())
def test_the_least_cost_is_that_of_the_peers(client, name):
    plan = optimum(client, case_of(sites()[name]), COSTS[name], gap=1e-4)
    assert plan.cost == pytest.approx(COSTS[name], rel=1.2e-4)
