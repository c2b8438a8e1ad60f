from functools import cache
from importlib.resources import files

import pytest

from heatplan_client import PlanStatus, load_case
from tests.client.report import plans
from tests.orchestrator.planning.cases import solve


@pytest.fixture(scope="session")
def planned(client):
    """Plans a case of plans.py or an example once, and gives each caller a copy to spoil."""

    @cache
    def plan_once(name, *arguments):
        if hasattr(plans, name):
            plan = solve(client, getattr(plans, name)(*arguments))
        else:
            plan = solve(client, load_case(files("heatplan_client") / "examples" / name / "case.yaml"), gap=0.5)
        assert plan.status == PlanStatus.PLAN_STATUS_VERIFIED
        return plan

    return lambda *key: (plan := plan_once(*key)).FromString(plan.SerializeToString())
