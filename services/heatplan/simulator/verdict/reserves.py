"""Offers of reserves: what they earn, and whether the calls deliver them."""

import math
from collections.abc import Mapping, Sequence
from itertools import chain, combinations

from heatplan.plant.must_run import must_be_on
from heatplan.plant.outputs import output_limits
from heatplan.plant.plant import Plant, Unit
from heatplan.plant.reserves import Call, blocks_of, keeps_its_state
from heatplan.simulator.flowsheet.model import Model
from heatplan.simulator.flowsheet.periods import Flowsheet
from heatplan.simulator.verdict.checks import HEAT_SLACK_KW, MASS_SLACK_T, RELATIVE_TOLERANCE, Inspector
from heatplan.simulator.verdict.commitment import Load, check_change
from heatplan.v1 import plan_pb2, rules_pb2

_ROUNDING_HOURS = 1e-6

# A record, and the flowsheet of each period.
_Recorded = tuple[plan_pb2.Plan, Sequence[Flowsheet]]


def record_offers(
    plan: plan_pb2.Plan, plant: Plant, name: str, offers_kw: Sequence[float], inspector: Inspector
) -> None:
    """cost = -dt price offer. A block has one offer, which is within its limits, and zero or a bid that is taken."""
    reserve = plant.case.reserves[name]
    stated_kw = plant.limits(reserve, "offer_kw")[1]
    for periods, least_kw, most_kw in blocks_of(plant, reserve):
        first_kw = offers_kw[periods.start]
        for period in periods:
            offer_kw = offers_kw[period]
            is_cut = most_kw < offer_kw <= stated_kw[period]
            reason = "what holds for its whole block, which must lie within the horizon" if is_cut else ""
            inspector.within(period, "offer_kw", offer_kw, least_kw, most_kw, HEAT_SLACK_KW, reason)
            inspector.within(period, "offer_kw", offer_kw, first_kw, first_kw, HEAT_SLACK_KW, "the offer of its block")
            if offer_kw > HEAT_SLACK_KW and not least_kw:
                smallest_kw = reserve.smallest_bid_kw
                inspector.within(period, "offer_kw", offer_kw, smallest_kw, math.inf, HEAT_SLACK_KW, "the smallest bid")
    costs = -plant.step_hours * plant.values(reserve, "price_per_mw_h") * offers_kw / 1e3
    plan.reserves[name].CopyFrom(plan_pb2.ReservePlan(offer_kw=offers_kw, cost=(costs + 0.0).tolist()))
    plan.totals.reserve_cost += float(costs.sum())


class CallChecks:
    """Holds a call's run against the plan's, and adds what it breaks to its record."""

    def __init__(self, model: Model, call: Call, planned: _Recorded, called: _Recorded) -> None:
        self._plant, self._period_name, self._call = model.plant, model.period_name, call
        (self._plan, self._planned), (self._run, self._called) = planned, called

    def _inspector_of(self, place: plan_pb2.Place) -> Inspector:
        return Inspector(place, self._period_name, self._run)

    def check(self, spans: Sequence[range]) -> None:
        periods = list(chain.from_iterable(spans))
        for commodity in sorted({reserve.commodity for reserve in self._call.reserves.values()}):
            for period in periods:
                self._check_power(commodity, period)
        for kind, group in (("unit", "units"), ("heat_level", "heat_levels")):
            for name, record in sorted(getattr(self._run, group).items()):
                inspector, planned = (
                    self._inspector_of(plan_pb2.Place(**{kind: name})),
                    getattr(self._plan, group)[name],
                )
                for period in periods if record.unserved_kw else ():
                    served_kw = record.heat_kw[period] if kind == "unit" else record.heat_out_kw[period]
                    slack_kw, most_kw = HEAT_SLACK_KW + RELATIVE_TOLERANCE * served_kw, planned.unserved_kw[period]
                    short_kw = record.unserved_kw[period]
                    inspector.within(period, "unserved_kw", short_kw, 0.0, most_kw, slack_kw, "as planned")
        for name, unit in self._plant.units.items():
            inspector = self._inspector_of(plan_pb2.Place(unit=name))
            if unit.role == rules_pb2.ROLE_PRODUCTION:
                self._check_production(name, periods, inspector)
            for span in spans if keeps_its_state(self._plant, unit) else ():
                self._check_states(unit, span, inspector)
                self._check_response(unit, span.start, inspector)

    def _check_power(self, commodity: str, period: int) -> None:
        """The connection sees all the offers, and no set of reserves counts on more than its own units give."""
        planned_kw, called_kw = (_net_uses_kw(each[period], commodity) for each in (self._planned, self._called))
        given_kw = {unit: self._call.sign * (planned_kw[unit] - called_kw[unit]) for unit in planned_kw}
        reserves = {name: each for name, each in self._call.reserves.items() if each.commodity == commodity}
        offers_kw = {name: self._plan.reserves[name].offer_kw[period] for name in reserves}
        all_kw = sum(offers_kw.values())
        # Each of the two runs may be off by a share of the power of the units that it moves.
        moved_kw = sum(abs(planned_kw[unit]) for unit in planned_kw if abs(given_kw[unit]) > HEAT_SLACK_KW)
        slack_kw = HEAT_SLACK_KW + RELATIVE_TOLERANCE * max(moved_kw / 10, all_kw)
        inspector = self._inspector_of(plan_pb2.Place(commodity=commodity))
        inspector.within(period, "delivered_kw", sum(given_kw.values()), all_kw, all_kw, slack_kw, "the offers", 0.0)
        for names in chain.from_iterable(combinations(reserves, size + 1) for size in range(len(reserves))):
            own_kw = sum(given_kw[unit] for unit in {unit for name in names for unit in reserves[name].units})
            if not own_kw >= (due_kw := sum(offers_kw[name] for name in names)) - slack_kw:
                inspector = self._inspector_of(plan_pb2.Place(reserve=names[0]))
                inspector.report(period, "delivered_kw", own_kw, due_kw, f"the offer of {' and '.join(names)}")
                return

    def _check_production(self, name: str, periods: Sequence[int], inspector: Inspector) -> None:
        for period in periods:
            called = self._called[period].orders[name].settings
            for quantity, value in self._planned[period].orders[name].settings.items():
                inspector.within(period, quantity, called[quantity], value, value, MASS_SLACK_T, "as planned")

    def _check_states(self, unit: Unit, span: range, inspector: Inspector) -> None:
        planned, called, rules = self._plan.units[unit.name].on, self._run.units[unit.name].on, unit.commitment
        if (first := next((period for period in span if called[period] != planned[period]), None)) is None:
            return
        if not self._call.may_switch(unit.name):
            inspector.report(first, "on", called[first], planned[first], "as planned: no reserve may switch it")
            return
        states = [*planned[: span.start], *called[span.start : span.stop]]
        must_run, available = must_be_on(self._plant, unit), self._plant.values(rules, "available")
        for period in range(first, span.stop):
            was_on = states[period - 1] if period else rules.initially_on
            least_hours = rules.min_up_hours if was_on else rules.min_down_hours
            if must_run[period] and not called[period]:
                inspector.report(period, "on", 0.0, 1.0, "it must run")
            elif called[period] != was_on and available[period]:
                hours = self._hours_in_state(unit, states[:period], was_on)
                if hours < least_hours - _ROUNDING_HOURS:
                    quantity, verb = ("up_hours", "stops") if was_on else ("down_hours", "starts")
                    inspector.report(period, quantity, hours, least_hours, f"it {verb} too soon")

    def _hours_in_state(self, unit: Unit, states: Sequence[bool], is_on: bool) -> float:
        rules = unit.commitment
        count = next((back for back, state in enumerate(reversed(states)) if state != is_on), len(states))
        if count < len(states) or rules.initially_on != is_on:
            return count * self._plant.step_hours
        earlier_hours = rules.initial_hours_in_state if rules.HasField("initial_hours_in_state") else math.inf
        return count * self._plant.step_hours + earlier_hours

    def _check_response(self, unit: Unit, period: int, inspector: Inspector) -> None:
        if (hours := self._call.response_hours(unit.name)) is not None:
            least_kw = float(output_limits(self._plant, unit)[0][period])
            records = self._plan.units[unit.name], self._run.units[unit.name]
            planned, called = (Load(each.on[period], getattr(each, unit.output)[period], least_kw) for each in records)
            check_change(unit, period, (planned, called), hours, "its ramp within the response time", inspector)


def _net_uses_kw(flowsheet: Flowsheet, commodity: str) -> Mapping[str, float]:
    return {
        name: sum(use_kw for used, use_kw in operation.uses_kw if used == commodity)
        for name, operation in flowsheet.operations.items()
    }
