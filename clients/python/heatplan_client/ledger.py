"""Reads a plan's ledger, for summaries and reports."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from heatplan.plant.controls import setpoints_of
from heatplan.plant.plant import Plant
from heatplan.plant.rules import kind_rule_of
from heatplan.plant.validation.case import find_faults
from heatplan.v1.ledger_pb2 import EnergyBalance, Ledger, UnitAccount
from heatplan.v1.plan_pb2 import PLAN_STATUS_VERIFIED, Plan
from heatplan.v1.rules_pb2 import KindRule, Role
from heatplan_client import local

_COMING = {
    "bought_kwh": "fuel and power bought",
    "from_surroundings_kwh": "from the surroundings",
    "from_process_kwh": "from processes",
    "carried_in_kwh": "brought by streams",
}
_GOING = {
    "delivered_kwh": "heat delivered",
    "supplied_kwh": "fuel and power supplied",
    "sold_kwh": "fuel and power sold",
    "to_process_kwh": "used in processes",
    "loss_kwh": "lost",
    "carried_out_kwh": "carried off by streams",
}
_SAME_COST = 1e-3


class Energies(NamedTuple):
    """A unit's sums in kWh. used + heat_taken + from_surroundings = heat_given + made + exhaust + stored + lost,
    but for what a demand or a process takes or gives."""

    heat_given: float = 0.0
    used: float = 0.0
    made: float = 0.0
    heat_taken: float = 0.0
    from_surroundings: float = 0.0
    exhaust: float = 0.0
    stored: float = 0.0
    lost: float = 0.0


def ledger_of(plan: Plan) -> tuple[Ledger, str]:
    """A schedule that lacks its ledger is simulated again, in this process. The text is what a reader should know."""
    periods = len(plan.period_starts)
    is_whole = all(len(values) == periods for values in _lists(plan.ledger))
    if not plan.units or (plan.ledger.units and plan.ledger.units.keys() <= plan.units.keys() and is_whole):
        return plan.ledger if plan.units else Ledger(), ""
    lacking = "The plan has no ledger, and cannot be simulated again, so its energy balance is left out."
    if plan.case.horizon.periods != periods or find_faults(plan.case):
        return Ledger(), lacking
    plant = Plant(plan.case)
    if (again := local.simulate(plant, setpoints_of(plant, plan))) is None:
        return Ledger(), lacking
    if again.violations and plan.status == PLAN_STATUS_VERIFIED:
        return again.ledger, f"Simulated again, the schedule breaks a limit: {again.violations[0].message}"
    if not math.isclose(again.cost, plan.cost, rel_tol=_SAME_COST, abs_tol=0.005):
        return again.ledger, f"The energies are from simulating it again, which gives a cost of {again.cost:,.2f}."
    return again.ledger, ""


def _lists(message: Any) -> Iterator[Sequence[float]]:
    for field, value in message.ListFields():
        if field.message_type is None:
            if field.type == field.TYPE_DOUBLE and not isinstance(value, float):
                yield value
        elif hasattr(value, "ListFields"):
            yield from _lists(value)
        else:
            for entry in value.values() if hasattr(value, "keys") else value:
                yield from _lists(entry)


def kind_rule(plan: Plan, unit: str) -> KindRule:
    """What the unit's kind declares. Empty if the plan does not hold its case."""
    kind = plan.case.units[unit].WhichOneof("kind") if unit in plan.case.units else None
    return kind_rule_of(getattr(plan.case.units[unit], kind)) if kind else KindRule()


def role_of(plan: Plan, unit: str) -> Role.ValueType:
    return plan.ledger.units.get(unit, UnitAccount()).role or kind_rule(plan, unit).role


def energies_of(plan: Plan, ledger: Ledger, unit: str) -> Energies:
    """Without an account, they are as much as the unit's own lists say."""

    def kwh(*lists_kw: Iterable[float]) -> float:
        return sum(map(sum, lists_kw)) * plan.step_minutes / 60

    if unit not in ledger.units:
        own = plan.units[unit]
        return Energies(kwh(own.heat_kw), kwh(own.fuel_kw), kwh(own.power_kw), lost=kwh(own.loss_kw))
    account = ledger.units[unit]
    gains_kw = [gain_kw for stream in account.streams if stream.inlet for gain_kw in stream.gain_kw]
    taken, given, from_levels, to_levels = (
        kwh(*(each.values for each in by_name.values()))
        for by_name in (account.taken_kw, account.given_kw, account.from_levels_kw, account.to_levels_kw)
    )
    return Energies(
        heat_given=kwh(each for each in gains_kw if each > 0) + to_levels,
        used=taken,
        made=given,
        heat_taken=kwh(-each for each in gains_kw if each < 0) + from_levels,
        from_surroundings=kwh(account.from_surroundings_kw),
        exhaust=kwh(*(stream.gain_kw for stream in account.streams if not stream.inlet)),
        stored=kwh(account.stored_kw),
        lost=kwh(account.loss_kw),
    )


def balance_sides(balance: EnergyBalance) -> dict[str, dict[str, float]]:
    """The parts of what comes in and of what goes out, in kWh. The two sums are the same."""
    net_kwh = {label: getattr(balance, field) for field, label in _COMING.items()}
    net_kwh |= {label: -getattr(balance, field) for field, label in _GOING.items()}
    net_kwh["drawn from storage" if balance.stored_kwh < 0 else "put into storage"] = -balance.stored_kwh
    net_kwh["imbalance"] = balance.imbalance_kwh
    return {
        title: {label: sign * kwh for label, kwh in net_kwh.items() if sign * kwh >= 0.05}
        for title, sign in (("Energy in", 1), ("Energy out", -1))
    }
