"""What the temperatures of tanks and stores owe to the length of a period."""

import copy

from heatplan.plant.holding import holdings
from heatplan.plant.plant import Plant
from heatplan.simulator.failures import InputError
from heatplan.simulator.flowsheet.model import Model
from heatplan.simulator.flowsheet.periods import run_forward
from heatplan.simulator.flowsheet.schedule import read_schedule
from heatplan.simulator.verdict.checks import EMPTY_T
from heatplan.v1 import case_pb2, operation_pb2, plan_pb2, simulator_pb2

MOST_SUBSTEPS = 600
# About half a minute of work.
MOST_UNIT_STEPS = 2_000_000


def step_effects(
    plant: Plant, setpoints: operation_pb2.Setpoints, plan: plan_pb2.Plan, substeps: int
) -> list[simulator_pb2.StepEffect]:
    """`plan` is what the set points give in whole periods. Raises InputError for too many substeps."""
    most = max(min(MOST_SUBSTEPS, MOST_UNIT_STEPS // (plant.periods * len(plant.units))), 1)
    if not 0 <= substeps <= most:
        raise InputError([case_pb2.Fault(path="substeps", message=f"must be from 1 to {most} for this case")])
    effects = [simulator_pb2.StepEffect(place=holding.place) for holding in holdings(plant)] if substeps > 1 else []
    if not effects:
        return []
    # The copy shares the series that are worked out already, so the lag of a derived one keeps the true step.
    finer = copy.copy(plant)
    finer.step_hours /= substeps
    model = Model(finer)
    for period, flowsheet in enumerate(run_forward(model, read_schedule(model, setpoints), substeps)):
        for effect in effects:
            if name := effect.place.node:
                stock, planned = flowsheet.stocks[name], plan.nodes[name]
                is_empty = min(stock.mass_t, planned.mass_t[period]) <= EMPTY_T
                fine_c, planned_c = stock.state.temperature_c, planned.temperature_c[period]
            else:
                is_empty, fine_c = False, flowsheet.operations[effect.place.unit].values["temperature_c"]
                planned_c = plan.units[effect.place.unit].temperature_c[period]
            effect.temperature_c.append(fine_c)
            effect.difference_k.append(0.0 if is_empty else fine_c - planned_c)
    return effects
