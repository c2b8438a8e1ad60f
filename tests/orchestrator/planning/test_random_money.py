"""Random plants with subsidies, duties and connections that a known operation just keeps."""

import random

import pytest

from heatplan.plant.plant import Plant
from heatplan.plant.unit_costs import fuels_of, heat_controls
from heatplan.v1.rules_pb2 import REFERENCE_COMMODITY
from heatplan_client import PlanStatus, case_from_dict
from tests.orchestrator.planning.random_plants import Draft, draw_plant, nudged, tolerance_of_cost
from tests.orchestrator.planning.random_sites import SiteDraft
from tests.orchestrator.planning.test_random_plants import plan_briefly
from tests.seeds import seeds

VERIFIED = PlanStatus.PLAN_STATUS_VERIFIED


def with_money(client, seed):
    """The case, and that operation."""
    drawn, chance = draw_plant(client, seed, SiteDraft if seed % 2 else Draft), random.Random(seed)
    case = case_from_dict(drawn.data)
    for name, unit in Plant(case).units.items():
        quantities = {"heat": heat_controls(unit), "fuel": fuels_of(unit), "power": unit.gives_to(REFERENCE_COMMODITY)}
        for quantity in filter(quantities.get, quantities):
            prices = getattr(case.units[name].costs, f"{quantity}_per_mwh").per_period.values
            prices.extend(chance.uniform(-150, 50) for _ in range(case.horizon.periods))
        if unit.is_switched:
            rules = case.units[name].commitment
            rules.must_run.per_period.values.extend(on * chance.randint(0, 1) for on in drawn.witness.units[name].on)
            rules.cold_starts.after_hours.append(chance.uniform(0.1, 3))
            rules.cold_starts.costs.append(rules.start_cost + chance.uniform(0, 20))
    for name, commodity in sorted(case.commodities.items()):
        net_kw = drawn.witness.commodities[name].net_use_kw
        commodity.max_sold_kw.per_period.values.extend(max(-1.05 * each, 0) for each in net_kw)
        commodity.max_bought_kw.constant = 1.2 * max(*net_kw, 0) + 10
    return case, client.simulate(case, drawn.witness)


@pytest.mark.parametrize("seed", seeds(24, range(4)))
def test_no_verified_operation_beats_the_bound(client, seed):
    case, witness = with_money(client, seed)
    plan, chance = plan_briefly(client, case), random.Random(seed)
    assert (witness.status, plan.status, plan.HasField("lower_bound")) == (VERIFIED, VERIFIED, True)
    for operation in (witness, plan, *(client.simulate(case, nudged(plan, chance)) for _ in range(3))):
        if operation.status == VERIFIED:
            assert plan.lower_bound <= operation.cost + tolerance_of_cost(operation)
