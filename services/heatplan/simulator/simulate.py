"""Runs set points forward from the initial state, and gives the verdict on them."""

from collections.abc import Iterable, Sequence

from heatplan.plant.controls import list_of
from heatplan.plant.plant import Plant
from heatplan.runtime.plan_file import FORMAT_VERSION
from heatplan.simulator.flowsheet.model import Model, model_of
from heatplan.simulator.flowsheet.nodes import NodeModel
from heatplan.simulator.flowsheet.periods import Flowsheet, run_forward
from heatplan.simulator.flowsheet.schedule import read_schedule
from heatplan.simulator.ledger.accounts import Accounts
from heatplan.simulator.ledger.writing import write_ledger
from heatplan.simulator.verdict.checks import EMPTY_T, HEAT_SLACK_KW, RELATIVE_TOLERANCE, Inspector
from heatplan.simulator.verdict.commitment import check_commitment, check_ramps
from heatplan.simulator.verdict.conservation import check_conservation
from heatplan.simulator.verdict.costs import add_costs
from heatplan.simulator.verdict.flushing import check_flushing
from heatplan.simulator.verdict.resources import balance_levels, balance_material, check_equipment
from heatplan.v1 import operation_pb2, plan_pb2
from heatplan.v1.rules_pb2 import ROLE_STORAGE, ROLE_TRANSFER


def simulate(plant: Plant, setpoints: operation_pb2.Setpoints) -> plan_pb2.Plan:
    """Raises InputError for an impossible case or unfit set points, and FlowsheetError for a loop with no level."""
    model, case = model_of(plant), plant.case
    schedule = read_schedule(model, setpoints)
    flowsheets = list(run_forward(model, schedule))
    plan = plan_pb2.Plan(
        format_version=FORMAT_VERSION,
        case_name=case.name,
        currency=case.currency,
        step_minutes=case.horizon.step_minutes,
        time_zone=case.horizon.time_zone or "UTC",
    )
    for start in model.period_starts:
        plan.period_starts.add().FromDatetime(start)

    def inspector_of(place: plan_pb2.Place) -> Inspector:
        return Inspector(place, model.period_names, plan)

    for name in model.units:
        _record_unit(plan.units[name], model, name, flowsheets, inspector_of(plan_pb2.Place(unit=name)))
    for name, node in model.nodes.items():
        _record_node(plan.nodes[name], model, name, flowsheets, inspector_of(plan_pb2.Place(node=name)))
        plan.totals.stored_heat_cost += node.stored_heat_cost(flowsheets[-1].stocks[name]) if node.is_tank else 0.0
    for name, trade in schedule.trades.items():
        balance_material(plan, plant, name, trade, flowsheets, inspector_of(plan_pb2.Place(material=name)))
    for name in sorted(case.equipment):
        check_equipment(plant, name, flowsheets, inspector_of(plan_pb2.Place(equipment=name)))
    balance_levels(plan, plant, flowsheets, inspector_of)
    add_costs(plan, plant, flowsheets, inspector_of)
    accounts = Accounts(model, flowsheets, plan)
    write_ledger(plan, accounts)
    # Where a single period breaks a limit, its own violation says more.
    if not plan.violations:
        check_conservation(accounts, flowsheets[-1], inspector_of)
    for findings in (plan.violations, plan.warnings):
        findings.sort(key=lambda finding: finding.period)
    plan.status = plan_pb2.PLAN_STATUS_UNVERIFIED if plan.violations else plan_pb2.PLAN_STATUS_VERIFIED
    return plan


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
    if "on" in unit.controls:
        on = [flowsheet.orders[name].on for flowsheet in flowsheets]
        record.on.extend(on)
        check_commitment(model.plant, model.plant.units[name], on, inspector)
        check_ramps(model.plant, model.plant.units[name], record, inspector)


def _record_node(
    record: plan_pb2.NodePlan, model: Model, name: str, flowsheets: Sequence[Flowsheet], inspector: Inspector
) -> None:
    node = model.nodes[name]
    contents = [flowsheet.contents[name] for flowsheet in flowsheets]
    for flowsheet, content in zip(flowsheets, contents, strict=True):
        node.check(flowsheet.period, content, flowsheet.outflows_t_per_h[name], inspector)
        model.phases.check_node(flowsheet.period, name, content, inspector)
        _check_recycle(flowsheet, node, inspector)
    record.temperature_c.extend(_tidy(content.state.temperature_c for content in contents))
    record.inflow_t_per_h.extend([content.inflow_t_per_h for content in contents])
    if node.is_tank:
        check_flushing(model, node, flowsheets, inspector)
        record.mass_t.extend([flowsheet.stocks[name].mass_t for flowsheet in flowsheets])
        record.loss_kw.extend([node.loss_kw(period, content) for period, content in enumerate(contents)])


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
