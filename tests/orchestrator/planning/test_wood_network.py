"""The example's three versions. Wood is burnt just in the hours that waste heat cannot reach."""

from importlib.resources import files

import pytest

from heatplan_client import PlanStatus, load_case
from tests.orchestrator.planning.cases import solve

OUTDOOR_C = [11, 10.5, 10, 9.5, 9, 9, 9, 10, 11.5, 13, 15, 17, 18.5, 19.5, 20, 20, 19, 18, 16.5, 15, 14, 13, 12, 11.5]
DEMAND_KW = [max(150 * (80 / 8 + 170 / 4) / 1e3 * (19 - outdoor_c) - 30, 0) for outdoor_c in OUTDOOR_C * 2]
FACTORY_IDLE = [hour for hour in range(48) if not 6 <= hour % 24 < 22]


@pytest.mark.parametrize(
    ("recovers", "stores", "wood_hours", "wood_kg"),
    [
        (False, False, range(48), 240.9),
        (True, False, FACTORY_IDLE, 156.6),
        pytest.param(True, True, range(6), 64.5, marks=pytest.mark.system),
    ],
)
def test_wood_by_version(client, recovers, stores, wood_hours, wood_kg):
    case = load_case(files("heatplan_client") / "examples" / "wood-network" / "case.yaml")
    case.units["recovery"].exchanger.max_cold_flow_t_per_h.constant *= recovers
    case.units["filling"].pipe.max_flow_t_per_h.constant *= stores
    plan = solve(client, case, gap=0.01)
    assert plan.status == PlanStatus.PLAN_STATUS_VERIFIED
    assert sum(plan.units["wood_boiler"].heat_kw) == pytest.approx(
        sum(DEMAND_KW[hour] for hour in wood_hours), rel=0.011
    )
    # The figures of the manual.
    assert plan.cost == pytest.approx(wood_kg, rel=0.011)
