"""Writes what units, nodes and heat levels do in a run into a plan, with the limits that they break."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from heatplan.plant.controls import list_of
from heatplan.plant.plant import Array
from heatplan.simulator.flowsheet.model import Model
from heatplan.simulator.flowsheet.nodes import Content, NodeModel, Stock
from heatplan.simulator.flowsheet.periods import Flowsheet
from heatplan.simulator.flowsheet.run import Run
from heatplan.simulator.units.base import Operation, Order
from heatplan.simulator.verdict.checks import EMPTY_T, HEAT_SLACK_KW, RELATIVE_TOLERANCE, Inspector
from heatplan.simulator.verdict.commitment import check_commitment, check_must_run, check_ramps
from heatplan.simulator.verdict.flushing import check_flushing
from heatplan.simulator.verdict.resources import InspectorOf, balance_levels
from heatplan.simulator.verdict.tanks import record_tank
from heatplan.simulator.verdict.together import inspect
from heatplan.v1 import plan_pb2
from heatplan.v1.rules_pb2 import ROLE_STORAGE, ROLE_TRANSFER


def inspectors(plan: plan_pb2.Plan, model: Model) -> InspectorOf:
    return lambda place: Inspector(place, model.period_name, plan)


def record_run(plan: plan_pb2.Plan, model: Model, run: Run, trunks: Mapping[int, plan_pb2.Plan]) -> None:
    """In the periods of `trunks`, the run sets out from that plan."""
    inspector_of = inspectors(plan, model)
    for name, unit in model.plant.units.items():
        record, inspector = plan.units[name], inspector_of(plan_pb2.Place(unit=name))
        _record_unit(record, model, name, run, inspector)
        if unit.is_switched:
            check_commitment(model.plant, unit, list(record.on), inspector)
            if unit.commitment.HasField("must_run"):
                check_must_run(model.plant, unit, record, inspector)
            others = {period: trunk.units[name] for period, trunk in trunks.items()}
            check_ramps(model.plant, unit, record, others, inspector)
    for name in model.nodes:
        _record_node(plan, model, name, run, inspector_of(plan_pb2.Place(node=name)))
    balance_levels(plan, model.plant, run, inspector_of)


def _tidy(temperatures_c: Array) -> Array:
    """Without the noise of inverting h(T), which would show 90 °C as 89.99999999999994."""
    return np.round(temperatures_c * 1e10) / 1e10 + 0.0


def _value(unit: str, field: str, sheet: Flowsheet) -> float:
    return sheet.operations[unit].values[field]


def _record_unit(record: plan_pb2.UnitPlan, model: Model, name: str, run: Run, inspector: Inspector) -> None:
    unit, has_surface = model.units[name], model.plant.units[name].role in (ROLE_TRANSFER, ROLE_STORAGE)
    ends = {*unit.inlet_nodes, *unit.outlet_nodes}

    def check(
        period: int, order: Order, contents: Mapping[str, Content], operation: Operation, inspector: Inspector
    ) -> None:
        unit.check(period, order, inlets := [contents[node].state for node in unit.inlet_nodes], operation, inspector)
        if has_surface:
            unit.probe(period, order, inlets, inspector)
        model.phases.check_unit(period, name, operation, contents, inspector)

    for sheet in run.sheets:
        contents = {node: sheet.contents[node] for node in ends} if run.is_together else sheet.contents
        inspect(check, sheet.period, sheet.orders[name], contents, sheet.operations[name], inspector=inspector)
    if model.plant.units[name].is_switched:
        record.on.extend(run.values(lambda sheet: sheet.orders[name].on).tolist())
    for field in run.sheets[0].operations[name].values:
        values = run.values(partial(_value, name, field))
        list_of(record, field).extend((_tidy(values) if field.endswith("temperature_c") else values).tolist())


def _record_node(plan: plan_pb2.Plan, model: Model, name: str, run: Run, inspector: Inspector) -> None:
    node, record = model.nodes[name], plan.nodes[name]

    def check(period: int, before: Stock, content: Content, outflow_t_per_h: float, inspector: Inspector) -> None:
        node.check(period, before, content, outflow_t_per_h, inspector)
        model.phases.check_node(period, name, content, inspector)

    for sheet in run.sheets:
        content = sheet.contents[name]
        inspect(check, sheet.period, sheet.before[name], content, sheet.outflows_t_per_h[name], inspector=inspector)
        _check_recycle(sheet, node, inspector)
    record.temperature_c.extend(_tidy(run.values(lambda sheet: sheet.contents[name].state.temperature_c)).tolist())
    record.inflow_t_per_h.extend(run.values(lambda sheet: sheet.contents[name].inflow_t_per_h).tolist())
    if node.is_tank:
        check_flushing(model, node, run, inspector)
        record_tank(plan, model, name, run, inspector)


def _check_recycle(flowsheet: Flowsheet, node: NodeModel, inspector: Inspector) -> None:
    period, name, content = flowsheet.period, node.name, flowsheet.contents[node.name]
    if name in flowsheet.unsettled:
        reason = "the recycle through this node has no steady state"
        inspector.report(period, "recycle_residual", flowsheet.unsettled[name], 0.0, reason)
    if imbalance := flowsheet.imbalances.get(name):
        reason = "a closed loop must give off the heat that it takes up"
        slack_kw = HEAT_SLACK_KW + RELATIVE_TOLERANCE * imbalance.turnover_kw
        inspector.within(period, "loop_surplus_kw", imbalance.surplus_kw, 0.0, 0.0, slack_kw, reason)
        if content.mass_t > EMPTY_T:
            level_c = content.state.temperature_c
            inspector.temperature(period, "temperature_c", imbalance.mixed_c, level_c, level_c, reason)
            inspector.temperature(period, "temperature_c", imbalance.mixed_c, node.low_c[period], node.high_c[period])
