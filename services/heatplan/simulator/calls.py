"""Runs the calls for reserves, each from the state that the plan has where it starts."""

from collections.abc import Sequence

from heatplan.plant.reserves import Call, calls_of, while_called
from heatplan.simulator.flowsheet.model import Model
from heatplan.simulator.flowsheet.periods import Flowsheet, Period
from heatplan.simulator.flowsheet.run import Run
from heatplan.simulator.flowsheet.schedule import Schedule, read_offers, read_schedule
from heatplan.simulator.records import inspectors, record_run
from heatplan.simulator.verdict.checks import HEAT_SLACK_KW, Inspector
from heatplan.simulator.verdict.costs import add_costs
from heatplan.simulator.verdict.reserves import CallChecks, record_offers
from heatplan.v1 import operation_pb2, plan_pb2


def verify_reserves(
    plan: plan_pb2.Plan,
    model: Model,
    setpoints: operation_pb2.Setpoints,
    planned: Run,
) -> None:
    """`plan` must already hold the lists of its units and heat levels. Raises InputError for unfit set points."""
    plant, offers_kw = model.plant, read_offers(model, setpoints)
    if not plant.case.reserves:
        return
    if lacking := sorted(plant.case.reserves.keys() - offers_kw.keys()):
        plan.notes.append(
            f"The set points make no offer of {', '.join(lacking)}. Only a plan.json has the offers, "
            "with the set points that deliver them."
        )
    for name in sorted(plant.case.reserves):
        inspector = Inspector(plan_pb2.Place(reserve=name), model.period_name, plan)
        record_offers(plan, plant, name, offers_kw.get(name, [0.0] * plant.periods), inspector)
    called_model, flowsheets = Model(while_called(plant)), list(planned)
    for call in calls_of(plant):
        offers = [plan.reserves[name].offer_kw for name in call.reserves]
        spans = [span for span in call.spans if any(each[t] > HEAT_SLACK_KW for each in offers for t in span)]
        if call.name in setpoints.calls:
            plan.calls[call.name].CopyFrom(setpoints.calls[call.name])
            schedule = read_schedule(called_model, setpoints.calls[call.name], f"setpoints.calls.{call.name}")
            run, called = plan_pb2.Plan(), _run(called_model, schedule, spans, flowsheets)
            record_run(run, called_model, called, dict.fromkeys((span.start for span in spans), plan))
            add_costs(run, called_model.plant, called, inspectors(run, called_model))
            CallChecks(model, call, (plan, flowsheets), (run, called.sheets)).check(spans)
            _report(plan, call, spans, run)
        elif spans:
            name = max(call.reserves, key=lambda name: max(plan.reserves[name].offer_kw))
            period = next(t for t, offer_kw in enumerate(plan.reserves[name].offer_kw) if offer_kw > HEAT_SLACK_KW)
            inspector = Inspector(plan_pb2.Place(reserve=name), model.period_name, plan)
            reason = f"no set points show how it is delivered: calls.{call.name} is missing"
            inspector.report(period, "offer_kw", plan.reserves[name].offer_kw[period], 0.0, reason)


def _run(model: Model, schedule: Schedule, spans: Sequence[range], planned: Sequence[Flowsheet]) -> Run:
    """Where nothing is offered, the plan's own flowsheets stand in."""
    flowsheets = list(planned)
    for span in spans:
        last = planned[span.start - 1] if span.start else None
        for period in span:
            last = flowsheets[period] = Period(model, schedule, period, last)
    return Run(model.plant.periods, flowsheets)


def _report(plan: plan_pb2.Plan, call: Call, spans: Sequence[range], run: plan_pb2.Plan) -> None:
    """What the plan breaks itself, a call would only repeat."""
    known = {(each.place.SerializeToString(), each.period, each.quantity) for each in plan.violations}
    firsts = {period: span.start for span in spans for period in span}
    for each in run.violations:
        if each.period in firsts and (each.place.SerializeToString(), each.period, each.quantity) not in known:
            each.message += f", if the {call.way}ward reserves are called in period {firsts[each.period] + 1}"
            plan.violations.append(each)
