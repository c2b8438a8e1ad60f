import contextlib
import random

import pytest

from heatplan_client import PlanStatus, case_from_dict
from tests.orchestrator.planning.cases import solve
from tests.orchestrator.planning.random_heat_sources import HeatSourceDraft
from tests.orchestrator.planning.random_plants import Draft, draw_plant, nudged, tolerance_of_cost
from tests.orchestrator.planning.random_sites import SiteDraft
from tests.seeds import seeds

ROUNDS = 6


class EnoughRoundsError(Exception):
    pass


def plan_briefly(client, case):
    """A bound must hold in every round, so the search may stop once it has a plan and a few rounds."""
    sent = []

    def on_round(plan):
        sent.append(plan)
        if plan.HasField("gap") and len(plan.rounds) >= ROUNDS:
            raise EnoughRoundsError

    with contextlib.suppress(EnoughRoundsError):
        solve(client, case, on_round=on_round)
    return sent[-1]


@pytest.mark.parametrize("seed", seeds(40, range(14)))
def test_no_verified_operation_beats_the_bound(client, seed):
    check_bound(client, seed, Draft)


@pytest.mark.parametrize("seed", seeds(20, range(3, 11)))
def test_no_verified_operation_of_a_site_beats_the_bound(client, seed):
    check_bound(client, seed, SiteDraft)


@pytest.mark.parametrize("seed", seeds(24, range(4)))
def test_no_verified_operation_of_heat_sources_beats_the_bound(client, seed):
    check_bound(client, seed, HeatSourceDraft)


@pytest.mark.parametrize("seed", range(5))
def test_the_static_method_bounds_a_site_and_its_model_can_be_exported(client, seed):
    plant = draw_plant(client, seed, SiteDraft)
    case = case_from_dict(plant.data)
    plan = solve(client, case, method="static", max_envelope_error=2e4)
    assert plan.HasField("lower_bound")
    assert plan.lower_bound <= plant.witness.cost + tolerance_of_cost(plant.witness)
    assert client.export(case, file_format="mps").rstrip().endswith(b"ENDATA")


def check_bound(client, seed, drafting):
    plant = draw_plant(client, seed, drafting)
    case, chance = case_from_dict(plant.data), random.Random(seed)
    plan = plan_briefly(client, case)
    assert PlanStatus.Name(plan.status) == "PLAN_STATUS_VERIFIED"
    assert plan.HasField("lower_bound")
    neighbours = [client.simulate(case, nudged(start, chance)) for start in (plan, plan, plan, plant.witness)]
    for operation in (plant.witness, *neighbours):
        if operation.status == PlanStatus.PLAN_STATUS_VERIFIED:
            assert plan.lower_bound <= operation.cost + tolerance_of_cost(operation)
