"""Measures how far a relaxed point is from the true physics."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from heatplan.plant.plant import Plant
from heatplan.simulator.flowsheet.model import Model, model_of
from heatplan.simulator.flowsheet.nodes import Stock
from heatplan.simulator.flowsheet.periods import run_forward
from heatplan.simulator.flowsheet.schedule import Claims, Lists, Schedule, read_claims, read_schedule
from heatplan.simulator.fluids.base import MJ_PER_KWH, Fluid, State
from heatplan.simulator.units.base import Stream
from heatplan.simulator.verdict.checks import EMPTY_T, TRACE
from heatplan.v1 import operation_pb2, plan_pb2

_ZERO_KW = 1e-9


class _Term(NamedTuple):
    term: plan_pb2.Term.ValueType
    node: str = ""
    unit: str = ""
    side: int = 0


def measure_errors(plant: Plant, point: operation_pb2.RelaxedPoint) -> plan_pb2.RelaxationErrors:
    """Raises InputError for an impossible case or an unfit point, and FlowsheetError for a loop with no level."""
    model = model_of(plant)
    schedule, claims = read_schedule(model, point.setpoints, "point.setpoints"), read_claims(model, point)
    stocks = {name: node.initial for name, node in model.nodes.items()}
    fluids = model.media.fluids
    # The forward run gives the drift, and the composition of mixed gases, on which a relaxation makes no claim.
    needs_run = claims.tanks or any(node.mixes_gases for node in model.nodes.values())
    flowsheets = list(run_forward(model, schedule)) if needs_run else []
    errors = plan_pb2.RelaxationErrors()
    errors_kw: defaultdict[_Term, list[float]] = defaultdict(lambda: [0.0] * plant.periods)
    for period in range(plant.periods):
        if flowsheets:
            fluids = {name: stock.state.fluid for name, stock in flowsheets[period].stocks.items()}
        before, stocks = stocks, dict(stocks)
        for name, tank in claims.tanks.items():
            claimed = Stock(tank["mass_t"][period], fluids[name].at_enthalpy(tank["enthalpy_kj_per_kg"][period]))
            stocks[name] = claimed._replace(cold=_claimed_cold(tank, period, flowsheets[period].stocks[name]))
            _add_drift(errors.tanks[name], claimed, flowsheets[period].stocks[name])
        for term, error_kw in _period_errors(model, schedule, claims, period, fluids, before, stocks):
            errors_kw[term][period] = error_kw
    for (kind, node, unit, _), values_kw in sorted(errors_kw.items()):
        if any(abs(value_kw) >= _ZERO_KW for value_kw in values_kw):
            place = plan_pb2.Place(node=node) if node else plan_pb2.Place(unit=unit)
            errors.terms.add(term=kind, place=place, taken_by=unit if node else "", error_kw=values_kw)
    return errors


def _claimed_cold(tank: Lists, period: int, simulated: Stock) -> State | None:
    """No claim is made on a cold layer whose temperature is no decision."""
    claimed = tank.get("cold_enthalpy_kj_per_kg")
    return simulated.cold.fluid.at_enthalpy(claimed[period]) if claimed and simulated.cold else simulated.cold


def _add_drift(drift: plan_pb2.TankDrift, claimed: Stock, simulated: Stock) -> None:
    has_temperature = min(claimed.mass_t, simulated.mass_t) > EMPTY_T
    drift.temperature_k.append(claimed.state.temperature_c - simulated.state.temperature_c if has_temperature else 0.0)
    drift.mass_t.append(claimed.mass_t - simulated.mass_t)


def _period_errors(
    model: Model,
    schedule: Schedule,
    claims: Claims,
    period: int,
    fluids: Mapping[str, Fluid],
    before: Mapping[str, Stock],
    after: Mapping[str, Stock],
) -> Iterator[tuple[_Term, float]]:
    """Every unit and node gets the claimed inputs, so that an error upstream does not count again."""
    inflows: defaultdict[str, list[Stream]] = defaultdict(list)
    taken_kj_per_kg = {}
    for name, unit in model.units.items():
        claimed = {field: values[period] for field, values in claims.units[name].items()}
        inlets = []
        for index, side in enumerate(unit.sides):
            if side.inlet:
                taken_kj_per_kg[name, index] = claimed[side.prefix + "inlet_enthalpy_kj_per_kg"]
                inlets.append(fluids[side.inlet].at_enthalpy(taken_kj_per_kg[name, index]))
        audit = unit.audit(period, schedule.orders[name][period], inlets, claimed)
        for stream in audit.streams:
            inflows[stream.node].append(stream)
        for term, error_kw in audit.errors_kw.items():
            yield _Term(term, unit=name), error_kw
    exchanges = model.exchanges(period, {name: each[period] for name, each in schedule.orders.items()}, before)
    contents = {
        name: node.mix_with(period, before[name], inflows[name], model.returning_to(name, exchanges))
        for name, node in model.nodes.items()
    }
    for name, layer in model.layers.items():
        mixed, claimed_cold = layer.state(period, exchanges[name], contents[layer.header].state), after[name].cold
        assert claimed_cold
        error_mj = (layer.capacity_t - after[name].mass_t) * (
            claimed_cold.enthalpy_kj_per_kg - mixed.enthalpy_kj_per_kg
        )
        yield _Term(plan_pb2.TERM_STOCK, name, side=1), error_mj / MJ_PER_KWH / model.plant.step_hours
    for name, node in model.nodes.items():
        (_, mixed_kj_per_kg, _), _, mass_t = contents[name]
        if mass_t <= TRACE:
            continue
        for unit, index in model.takers[name]:
            flow_t_per_h = schedule.orders[unit.name][period].flows_t_per_h[index]
            error_mj_per_h = flow_t_per_h * (taken_kj_per_kg[unit.name, index] - mixed_kj_per_kg)
            yield _Term(plan_pb2.TERM_OUTFLOW, name, unit.name, index), error_mj_per_h / MJ_PER_KWH
        if node.is_tank:
            error_mj = after[name].mass_t * (after[name].state.enthalpy_kj_per_kg - mixed_kj_per_kg)
            yield _Term(plan_pb2.TERM_STOCK, name), error_mj / MJ_PER_KWH / model.plant.step_hours
