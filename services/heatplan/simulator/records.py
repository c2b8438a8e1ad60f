"""Writes what units, nodes and heat levels do in a run into a plan, with the limits that they break."""

from collections.abc import Iterable, Mapping, Sequence

from heatplan.plant.controls import list_of
from heatplan.simulator.flowsheet.model import Model
from heatplan.simulator.flowsheet.nodes import NodeModel
from heatplan.simulator.flowsheet.periods import Flowsheet
from heatplan.simulator.verdict.checks import EMPTY_T, HEAT_SLACK_KW, RELATIVE_TOLERANCE, Inspector
from heatplan.simulator.verdict.commitment import check_commitment, check_must_run, check_ramps
from heatplan.simulator.verdict.flushing import check_flushing
from heatplan.simulator.verdict.resources import InspectorOf, balance_levels
from heatplan.simulator.verdict.tanks import record_tank
from heatplan.v1 import plan_pb2
from heatplan.v1.rules_pb2 import ROLE_STORAGE, ROLE_TRANSFER


def inspectors(plan: plan_pb2.Plan, model: Model) -> InspectorOf:
    return lambda place: Inspector(place, model.period_names, plan)


def record_run(
    plan: plan_pb2.Plan, model: Model, flowsheets: Sequence[Flowsheet], trunks: Mapping[int, plan_pb2.Plan]
) -> None:
    """In the periods of `trunks`, the run sets out from that plan."""
    inspector_of = inspectors(plan, model)
    for name, unit in model.plant.units.items():
        record, inspector = plan.units[name], inspector_of(plan_pb2.Place(unit=name))
        _record_unit(record, model, name, flowsheets, inspector)
        if unit.is_switched:
            record.on.extend(flowsheet.orders[name].on for flowsheet in flowsheets)
            check_commitment(model.plant, unit, list(record.on), inspector)
            if unit.commitment.HasField("must_run"):
                check_must_run(model.plant, unit, record, inspector)
            others = {period: trunk.units[name] for period, trunk in trunks.items()}
            check_ramps(model.plant, unit, record, others, inspector)
    for name in model.nodes:
        _record_node(plan, model, name, flowsheets, inspector_of(plan_pb2.Place(node=name)))
    balance_levels(plan, model.plant, flowsheets, inspector_of)


def _tidy(temperatures_c: Iterable[float]) -> list[float]:
    """Without the noise of inverting h(T), which would show 90 °C as 89.99999999999994."""
    return [round(temperature_c * 1e10) / 1e10 for temperature_c in temperatures_c]


def _record_unit(
    record: plan_pb2.UnitPlan, model: Model, name: str, flowsheets: Sequence[Flowsheet], inspector: Inspector
) -> None:
    unit, has_surface = model.units[name], model.plant.units[name].role in (ROLE_TRANSFER, ROLE_STORAGE)
    for flowsheet in flowsheets:
        order, operation = flowsheet.orders[name], flowsheet.operations[name]
        unit.check(flowsheet.period, order, inlets := flowsheet.inlets(unit), operation, inspector)
        if has_surface:
            unit.probe(flowsheet.period, order, inlets, inspector)
        model.phases.check_unit(flowsheet.period, name, operation, flowsheet.contents, inspector)
    for field in flowsheets[0].operations[name].values:
        values = [flowsheet.operations[name].values[field] for flowsheet in flowsheets]
        list_of(record, field).extend(_tidy(values) if field.endswith("temperature_c") else values)


def _record_node(
    plan: plan_pb2.Plan, model: Model, name: str, flowsheets: Sequence[Flowsheet], inspector: Inspector
) -> None:
    node, record = model.nodes[name], plan.nodes[name]
    contents = [flowsheet.contents[name] for flowsheet in flowsheets]
    for flowsheet, content in zip(flowsheets, contents, strict=True):
        node.check(flowsheet.period, flowsheet.before[name], content, flowsheet.outflows_t_per_h[name], inspector)
        model.phases.check_node(flowsheet.period, name, content, inspector)
        _check_recycle(flowsheet, node, inspector)
    record.temperature_c.extend(_tidy(content.state.temperature_c for content in contents))
    record.inflow_t_per_h.extend([content.inflow_t_per_h for content in contents])
    if node.is_tank:
        check_flushing(model, node, flowsheets, inspector)
        record_tank(plan, model, name, flowsheets, inspector)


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
