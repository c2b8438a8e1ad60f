"""Measures how far a relaxed point is from the true physics."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from heatplan.plant.plant import Array, Plant
from heatplan.simulator.columns.branches import evaluate
from heatplan.simulator.columns.column import Column, plain
from heatplan.simulator.columns.trees import UnlikeError, delayed
from heatplan.simulator.flowsheet.model import Model, model_of
from heatplan.simulator.flowsheet.nodes import Stock
from heatplan.simulator.flowsheet.run import run_schedule
from heatplan.simulator.flowsheet.schedule import Claims, Lists, Schedule, read_claims, read_schedule
from heatplan.simulator.flowsheet.sweeps import allows_columns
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
    # The forward run gives the drift, and the composition of mixed gases, on which a relaxation makes no claim.
    needs_run = claims.tanks or any(node.mixes_gases for node in model.nodes.values())
    run = run_schedule(model, schedule) if needs_run else None
    if run.is_together if run else allows_columns(model):
        with suppress(UnlikeError):
            every = Column(np.arange(plant.periods))
            return _measured(model, schedule, claims, [(every, run.sheets[0].stocks if run else {})])
    simulated = [sheet.stocks for sheet in run] if run else [{}] * plant.periods
    return _measured(model, schedule, claims, enumerate(simulated))


def _measured(
    model: Model, schedule: Schedule, claims: Claims, periods: Iterable[tuple[Any, Mapping[str, Stock]]]
) -> plan_pb2.RelaxationErrors:
    """`periods` has each period with its simulated stocks, or a column of them all."""
    count, stocks = model.plant.periods, {name: node.initial for name, node in model.nodes.items()}
    errors_kw: defaultdict[_Term, Array] = defaultdict(lambda: np.zeros(count))
    drifts = {name: np.zeros((2, count)) for name in claims.tanks}
    for period, simulated in periods:
        fluids = {name: stock.state.fluid for name, stock in simulated.items()} or model.media.fluids
        before, stocks, rows = stocks, dict(stocks), plain(period)
        for name, tank in claims.tanks.items():
            state = evaluate(_claimed_state, period, fluids[name], tank["enthalpy_kj_per_kg"][period])
            stocks[name] = Stock(tank["mass_t"][period], state, _claimed_cold(tank, period, simulated[name]))
            drifts[name][0, rows], drifts[name][1, rows] = map(plain, _drift(stocks[name], simulated[name]))
            if type(period) is Column:
                before[name] = delayed(stocks[name], before[name], count)
        for term, error_kw in _period_errors(model, schedule, claims, period, fluids, before, stocks):
            errors_kw[term][rows] = plain(error_kw + 0.0)
    errors = plan_pb2.RelaxationErrors()
    for name, (drift_k, drift_t) in drifts.items():
        errors.tanks[name].CopyFrom(plan_pb2.TankDrift(temperature_k=drift_k.tolist(), mass_t=drift_t.tolist()))
    for term, values_kw in sorted(errors_kw.items(), key=lambda item: item[0]):
        if (np.abs(values_kw) >= _ZERO_KW).any():
            kind, node, unit, _ = term
            place = plan_pb2.Place(node=node) if node else plan_pb2.Place(unit=unit)
            errors.terms.add(term=kind, place=place, taken_by=unit if node else "", error_kw=values_kw.tolist())
    return errors


def _claimed_state(period: int, fluid: Fluid, enthalpy_kj_per_kg: float) -> State:
    return fluid.at_enthalpy(enthalpy_kj_per_kg)


def _claimed_cold(tank: Lists, period: int, simulated: Stock) -> State | None:
    """No claim is made on a cold layer whose temperature is no decision."""
    claimed = tank.get("cold_enthalpy_kj_per_kg")
    if not (claimed and simulated.cold):
        return simulated.cold
    return evaluate(_claimed_state, period, simulated.cold.fluid, claimed[period])


def _drift(claimed: Stock, simulated: Stock) -> tuple[float, float]:
    """In K and in t."""
    has_temperature = (claimed.mass_t > EMPTY_T) * (simulated.mass_t > EMPTY_T)
    drift_k = has_temperature * (claimed.state.temperature_c - simulated.state.temperature_c) + 0.0
    return drift_k, claimed.mass_t - simulated.mass_t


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
    taken_kj_per_kg, orders = {}, {name: each[period] for name, each in schedule.orders.items()}
    for name, unit in model.units.items():
        claimed = {field: values[period] for field, values in claims.units[name].items()}
        inlets = []
        for index, side in enumerate(unit.sides):
            if side.inlet:
                taken_kj_per_kg[name, index] = claimed[side.prefix + "inlet_enthalpy_kj_per_kg"]
                inlets.append(evaluate(_claimed_state, period, fluids[side.inlet], taken_kj_per_kg[name, index]))
        audit = evaluate(unit.audit, period, orders[name], inlets, claimed)
        for stream in audit.streams:
            inflows[stream.node].append(stream)
        for term, error_kw in audit.errors_kw.items():
            yield _Term(term, unit=name), error_kw
    exchanges = evaluate(model.exchanges, period, orders, before) if model.layers else {}
    contents = {
        name: evaluate(node.mix_with, period, before[name], inflows[name], model.returning_to(name, exchanges))
        for name, node in model.nodes.items()
    }
    for name, layer in model.layers.items():
        mixed = evaluate(layer.state, period, exchanges[name], contents[layer.header].state)
        claimed_cold = after[name].cold
        assert claimed_cold
        error_mj = (layer.capacity_t - after[name].mass_t) * (
            claimed_cold.enthalpy_kj_per_kg - mixed.enthalpy_kj_per_kg
        )
        yield _Term(plan_pb2.TERM_STOCK, name, side=1), error_mj / MJ_PER_KWH / model.plant.step_hours
    for name, node in model.nodes.items():
        (_, mixed_kj_per_kg, _), _, mass_t = contents[name]
        is_filled = mass_t > TRACE
        for unit, index in model.takers[name]:
            flow_t_per_h = orders[unit.name].flows_t_per_h[index]
            error_mj_per_h = is_filled * flow_t_per_h * (taken_kj_per_kg[unit.name, index] - mixed_kj_per_kg)
            yield _Term(plan_pb2.TERM_OUTFLOW, name, unit.name, index), error_mj_per_h / MJ_PER_KWH
        if node.is_tank:
            error_mj = is_filled * after[name].mass_t * (after[name].state.enthalpy_kj_per_kg - mixed_kj_per_kg)
            yield _Term(plan_pb2.TERM_STOCK, name), error_mj / MJ_PER_KWH / model.plant.step_hours
