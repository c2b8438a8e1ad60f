"""Runs set points forward from the initial state, and gives the verdict on them."""

from heatplan.plant.horizon import add_period_starts
from heatplan.plant.plant import Plant
from heatplan.plant.switches import switches_of
from heatplan.runtime.plan_file import FORMAT_VERSION
from heatplan.simulator.calls import verify_reserves
from heatplan.simulator.flowsheet.model import model_of
from heatplan.simulator.flowsheet.run import run_schedule
from heatplan.simulator.flowsheet.schedule import read_schedule
from heatplan.simulator.ledger.accounts import Accounts
from heatplan.simulator.ledger.writing import write_ledger
from heatplan.simulator.records import inspectors, record_run
from heatplan.simulator.verdict.conservation import check_conservation
from heatplan.simulator.verdict.costs import add_costs
from heatplan.simulator.verdict.resources import balance_material, check_equipment
from heatplan.v1 import operation_pb2, plan_pb2


def simulate(plant: Plant, setpoints: operation_pb2.Setpoints) -> plan_pb2.Plan:
    """Raises InputError for an impossible case or unfit set points, and FlowsheetError for a loop with no level."""
    model, case = model_of(plant), plant.case
    schedule = read_schedule(model, setpoints)
    run = run_schedule(model, schedule)
    last = run[-1]
    plan = plan_pb2.Plan(
        format_version=FORMAT_VERSION,
        case_name=case.name,
        currency=case.currency,
        step_minutes=case.horizon.step_minutes,
        time_zone=case.horizon.time_zone or "UTC",
    )
    add_period_starts(plan, case.horizon)
    inspector_of = inspectors(plan, model)
    record_run(plan, model, run, {})
    for name, node in model.nodes.items():
        plan.totals.stored_heat_cost += node.stored_heat_cost(last.stocks[name]) if node.is_tank else 0.0
    for name, trade in schedule.trades.items():
        balance_material(plan, plant, name, trade, run, inspector_of(plan_pb2.Place(material=name)))
    for name in sorted(case.equipment):
        check_equipment(plant, name, run, inspector_of(plan_pb2.Place(equipment=name)))
    verify_reserves(plan, model, setpoints, run)
    add_costs(plan, plant, run, inspector_of)
    plan.switches.extend(switches_of(case, plan))
    accounts = Accounts(model, run, plan)
    write_ledger(plan, accounts)
    # Where a single period breaks a limit, its own violation says more.
    if not plan.violations:
        check_conservation(accounts, last, inspector_of)
    for findings in (plan.violations, plan.warnings):
        findings.sort(key=lambda finding: finding.period)
    plan.status = plan_pb2.PLAN_STATUS_UNVERIFIED if plan.violations else plan_pb2.PLAN_STATUS_VERIFIED
    return plan
