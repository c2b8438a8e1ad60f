from importlib.resources import files

import numpy as np
import pytest
from pytest import approx

from heatplan_client import PlanStatus, load_case
from tests.orchestrator.planning.cases import solve


def example(name):
    return load_case(files("heatplan_client") / "examples" / name / "case.yaml")


@pytest.mark.parametrize("name", ["batch-plant", "latent-store", "heat-cascade", "remote-source", "wood-network"])
def test_an_example_is_verified_and_recovers_heat(client, name):
    plan = solve(client, example(name), gap=0.9)
    assert PlanStatus.Name(plan.status) == "PLAN_STATUS_VERIFIED"
    assert plan.lower_bound <= plan.cost * (1 + 1e-4)
    assert 0 < plan.totals.heat_recovered_kwh <= plan.totals.waste_heat_available_kwh


@pytest.mark.system
def test_the_utility_uses_power_when_it_is_cheap_and_makes_it_when_it_is_dear(client):
    """Power is cheapest at 03:00 and dearest at 18:00."""
    plan = solve(client, example("utility"), gap=0.05)
    assert PlanStatus.Name(plan.status) == "PLAN_STATUS_VERIFIED"
    running = [{name for name, unit in plan.units.items() if unit.on and unit.heat_kw[hour] > 1} for hour in (3, 18)]
    assert running[0] == {"air_heat_pump", "electric_boiler", "chip_boiler", "dairy"}
    assert running[1] == {"gas_engine", "chip_boiler", "dairy"}


def test_the_batch_plant_moves_its_batches_to_where_their_heat_is_of_use(client):
    def usable_kwh(plan):
        """The jacket water is hot enough for all of the network's demand."""
        return np.minimum(plan.heat_levels["jacket_water"].heat_in_kw, plan.units["network"].heat_kw).sum()

    case = example("batch-plant")
    plan = solve(client, case, gap=0.005)
    assert plan.totals.heat_recovered_kwh == approx(usable_kwh(plan), rel=0.01)

    # Planned without the heat, just in time for the orders, and then given all the heat that its batches can give.
    case.heat_levels["jacket_water"].temperature_c.constant = 20
    for name in ("resin", "hardener"):
        case.materials[name].holding_cost_per_t_h = 0.05
    blind = solve(client, case)
    assert blind.totals.heat_recovered_kwh == approx(0, abs=1e-3)
    blind_cost = blind.cost - blind.totals.material_cost - usable_kwh(blind) * (55 / 0.92 + 4) / 1e3
    assert usable_kwh(plan) > 1.2 * usable_kwh(blind)
    assert plan.cost < 0.95 * blind_cost
