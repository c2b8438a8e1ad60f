"""Says in the plant's terms what a schedule breaks."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, timedelta

from heatplan.orchestrator.diagnosis.bottlenecks import bottlenecks
from heatplan.orchestrator.diagnosis.wording import UNITS, amount, ending_of, in_words
from heatplan.plant.faults import printable
from heatplan.plant.horizon import zone_of
from heatplan.plant.plant import Plant
from heatplan.v1 import plan_pb2, rules_pb2

MOST_REASONS = 20
_TRADES = {"bought_kw": "gives", "sold_kw": "takes"}
_WORDS = {"mass": "stock", "co2": "CO2", "up": "time on", "down": "time off"}


def reasons_of(plant: Plant, plan: plan_pb2.Plan) -> list[plan_pb2.Reason]:
    """One for each run of periods in which a limit is broken, the earliest first."""
    reasons = []
    for run in sorted(_runs(plan.violations), key=lambda run: run[0].period)[:MOST_REASONS]:
        worst = max(run, key=lambda each: abs(each.value - each.limit))
        periods = range(run[0].period, run[-1].period + 1)
        causes = in_words(bottlenecks(plant, plan, worst, periods))
        reasons.append(
            plan_pb2.Reason(
                place=worst.place,
                quantity=worst.quantity,
                first_period=periods[0],
                last_period=periods[-1],
                largest_excess=worst.value - worst.limit,
                message=printable(f"{_name(worst.place)}: {_what(plant, plan, run, worst)}{causes and '; ' + causes}"),
            )
        )
    return reasons


def time_of(plan: plan_pb2.Plan, period: int) -> str:
    """The start of a period, which may be the one after the last. The date is left out where it is plain."""
    zone, step = zone_of(plan), timedelta(minutes=plan.step_minutes)
    first = plan.period_starts[0].ToDatetime(UTC)
    moment, last = ((first + count * step).astimezone(zone) for count in (period, len(plan.period_starts) - 1))
    if last.date() != first.astimezone(zone).date():
        return f"{moment:%Y-%m-%d %H:%M}"
    return "24:00" if moment.date() != last.date() and f"{moment:%H:%M}" == "00:00" else f"{moment:%H:%M}"


def _runs(violations: Sequence[plan_pb2.Violation]) -> Iterator[list[plan_pb2.Violation]]:
    runs: defaultdict[tuple[bytes, str, bool], list[list[plan_pb2.Violation]]] = defaultdict(list)
    for each in violations:
        alike = runs[each.place.SerializeToString(), each.quantity, each.value < each.limit]
        if alike and each.period <= alike[-1][-1].period + 1:
            alike[-1].append(each)
        else:
            alike.append([each])
    return (run for alike in runs.values() for run in alike)


def _name(place: plan_pb2.Place) -> str:
    kind = place.WhichOneof("name")
    return str(getattr(place, kind)) if kind else "the plant"


def _demanded(plant: Plant, place: plan_pb2.Place) -> str | None:
    """The quantity of which a place must get enough."""
    if place.HasField("unit"):
        unit = plant.units[place.unit]
        return "heat_kw" if unit.role == rules_pb2.ROLE_DEMAND else "flow_t_per_h" if unit.is_drain else None
    return {"heat_level": "heat_in_kw", "material": "stock_t", "reserve": "offer_kw"}.get(
        place.WhichOneof("name") or ""
    )


def _what(plant: Plant, plan: plan_pb2.Plan, run: list[plan_pb2.Violation], worst: plan_pb2.Violation) -> str:
    ending = ending_of(worst.quantity)
    unit, difference_unit = UNITS.get(ending, ("", ""))
    is_short, excesses = worst.value < worst.limit, {amount(abs(each.value - each.limit)) for each in run}
    excess = (
        f"{'up to ' if len(excesses) > 1 else ''}{amount(abs(worst.value - worst.limit))} {difference_unit}".rstrip()
    )
    begins, ends = time_of(plan, run[0].period), time_of(plan, run[-1].period + 1)
    when = f"from {begins} to {ends.removeprefix(begins.rpartition(' ')[0] + ' ')}"
    kind = worst.place.WhichOneof("name")
    if is_short and worst.quantity == _demanded(plant, worst.place):
        return f"{excess} short {when}"
    if kind == "heat_level":
        return f"{excess} with nowhere to go {when}"
    subject = worst.quantity.removesuffix(ending).replace("_", " ")
    subject, limit = _WORDS.get(subject, subject), f"{amount(worst.limit)} {unit}".rstrip()
    # The simulator's own sentence ends with what the limit is, where that is not plain.
    before, _, after = worst.message.rpartition(f"{'below' if is_short else 'above'} {worst.limit:.6g} (")
    note = after.removesuffix(")") if before else ""
    if worst.quantity in _TRADES and kind == "commodity":
        return f"{excess} more must be {subject} {when} than the {limit} that the connection {_TRADES[worst.quantity]}"
    if kind in ("commodity", None):
        return f"its {subject} is {excess} above the cap of {limit}"
    if "must end with" in note and len(run) == 1:
        return f"its {subject} ends {excess} {'below' if is_short else 'above'} the {limit} that it must end with"
    if is_short and worst.place.unit:
        least = plant.values(plant.units[worst.place.unit].spec, "min_" + worst.quantity)[worst.period]
        limit = f"its minimum of {limit}" if least == worst.limit else limit
    return f"its {subject} is {excess} {'below' if is_short else 'above'} {limit}{note and f' ({note})'} {when}"
