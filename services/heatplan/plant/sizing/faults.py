"""What is wrong with a case that is to be sized."""

from collections.abc import Iterator

from heatplan.plant.faults import advice, child, fault, figure, quoted
from heatplan.plant.horizon import MINUTES_PER_DAY
from heatplan.plant.layers import charging_fields
from heatplan.plant.plant import Plant
from heatplan.plant.rules import KINDS
from heatplan.plant.sizing.days import day_case, on_span, with_lists
from heatplan.plant.sizing.equipment import candidates_of, is_tank, scaled_fields, spec_of, stated_size, with_sizes
from heatplan.plant.sizing.span import date_of, days_of, span_of
from heatplan.plant.temperature_change import limits_change
from heatplan.plant.validation import case as validation
from heatplan.v1 import case_pb2, rules_pb2

Faults = Iterator[case_pb2.Fault]

MOST_CANDIDATES, MOST_DAYS, MOST_SWEEP_VALUES, MOST_PERIODS = 30, 60, 20, 3000
_A_DATE = "must be a date such as 2025-01-31"


def case_faults(case: case_pb2.Case) -> list[case_pb2.Fault]:
    """In stages, since each builds on the one before."""
    if not case.HasField("sizing"):
        return [fault("sizing", "is required for sizing; name what could be built under sizing.candidates")]
    if not validation.horizon_is_sound(case.horizon):
        return validation.find_faults(case)
    if found := list(span_faults(case)):
        return found
    if found := validation.find_faults(on_span(case)):
        return found
    case = with_lists(case)
    return list(_study_faults(case)) or list(_absence_faults(case))


def span_faults(case: case_pb2.Case) -> Faults:
    """Those that keep the span from being laid out, for a case with a sound horizon."""
    study = case.sizing
    step_minutes = study.step_minutes if study.HasField("step_minutes") else case.horizon.step_minutes
    if study.first_day and not date_of(study.first_day):
        yield fault("sizing.first_day", f"{_A_DATE}, but is {quoted(study.first_day)}")
    elif study.HasField("span_days") and not 0 < study.span_days <= validation.MOST_DAYS:
        yield fault("sizing.span_days", f"must be from 1 to {validation.MOST_DAYS}, but is {study.span_days}")
    elif step_minutes <= 0 or MINUTES_PER_DAY % step_minutes:
        path = "sizing.step_minutes" if study.HasField("step_minutes") else "horizon.step_minutes"
        yield fault(path, f"must divide a day for sizing, but is {step_minutes}")
    elif (periods := span_of(case).periods) > validation.MOST_PERIODS:
        limit = f"the limit is {validation.MOST_PERIODS:,}, so set a longer sizing.step_minutes"
        yield fault("sizing.first_day", f"begins a span of {periods:,} periods; {limit}")


def _study_faults(case: case_pb2.Case) -> Faults:
    study, plant = case.sizing, Plant(case)
    for field, most in (
        ("candidates", MOST_CANDIDATES),
        ("days", MOST_DAYS),
        ("keep_peaks_of", MOST_DAYS),
        ("sweep_budget", MOST_SWEEP_VALUES),
        ("sweep_co2_t_per_year", MOST_SWEEP_VALUES),
    ):
        if (count := len(getattr(study, field))) > most:
            yield fault(f"sizing.{field}", f"has {count} entries; the limit is {most}")
            return
    for name in sorted(study.candidates):
        yield from _candidate_faults(plant, name)
    yield from _day_faults(case)
    yield from _limit_faults(case)


def _candidate_faults(plant: Plant, name: str) -> Faults:
    case, path, candidate = plant.case, child("sizing.candidates", name), plant.case.sizing.candidates[name]
    if candidate.existing_size >= candidate.max_size:
        cause = f"must be below max_size, which is {figure(candidate.max_size)}; that includes what is there already"
        yield fault(f"{path}.existing_size", cause)
    if name not in case.units and not is_tank(case, name):
        known = [each for each in (*plant.units, *plant.nodes) if each in case.units or is_tank(case, each)]
        known = [each for each in known if scaled_fields(spec_of(case, each))]
        cause = "is a node without storage" if name in case.nodes else f"is no unit or tank{advice(name, known)}"
        yield fault(path, f"{quoted(name)} {cause}")
    elif name in case.units and is_tank(case, name):
        yield fault(path, f"{quoted(name)} is both a unit and a tank; rename one of them")
    elif not (fields := scaled_fields(spec_of(case, name))):
        sizable = ", ".join(kind for kind, rule in KINDS.items() if rule.scaled_by_size)
        yield fault(
            path, f"a {plant.units[name].kind} has no size to choose; only a tank has, and these kinds: {sizable}"
        )
    elif is_tank(case, name) and case.nodes[name].fluid == case_pb2.FLUID_FLUE_GAS:
        yield fault(path, "a tank of gas cannot be sized")
    elif stated_size(plant, name) <= 0:
        cause = "is required of a candidate, and above 0: its other limits are scaled from there"
        yield fault(f"{plant.units[name].path}.{fields[0]}", cause)
    elif is_tank(case, name) and not (tank := case.nodes[name].storage).min_t <= tank.initial_t <= tank.capacity_t:
        yield fault(f"nodes.{name}.storage.initial_t", "must be from min_t to capacity_t, since every day begins so")
    elif is_tank(case, name) and not candidate.existing_size and (field := _holds_without_tank(plant, name)):
        cause = (
            "would hold for the header that is left if the tank is not built; leave it out, or give an existing_size"
        )
        yield fault(f"nodes.{name}.{field}", cause)


def _holds_without_tank(plant: Plant, name: str) -> str:
    """A field that the model cannot drop with the tank. One on charging does no harm where no flow need pass."""
    node, ends = plant.nodes[name], [*plant.feeders(name), *plant.takers(name)]
    if limits_change(node):
        return "max_change_k_per_h"
    neighbours = {end for _, side in ends for end in (side.inlet, side.outlet)} - {name}
    is_aside = len(neighbours) == 1 and all(unit.role == rules_pb2.ROLE_TRANSPORT for unit, _ in ends)
    return next((f"storage.{field}" for field in charging_fields(node.storage) if not is_aside), "")


def _day_faults(case: case_pb2.Case) -> Faults:
    study, dates = case.sizing, [day.date for day in days_of(case.horizon)]
    if not dates:
        yield fault("horizon", "holds no whole day; make it longer, or give sizing.first_day")
        return
    for day in sorted(study.days.keys() - set(dates)):
        outside = f"is not in the span, {dates[0]} to {dates[-1]}; set sizing.first_day and sizing.span_days"
        yield fault(child("sizing.days", day), outside if date_of(day) else _A_DATE)
    count = len(study.days) or min(len(dates), study.pick_days or 12)
    if (periods := count * MINUTES_PER_DAY // case.horizon.step_minutes) > MOST_PERIODS:
        yield fault("sizing", f"its days have {periods:,} periods; the limit is {MOST_PERIODS:,}")
    if study.days and study.keep_peaks_of:
        yield fault("sizing.keep_peaks_of", "is for picked days, and cannot stand beside days")
    for name in study.keep_peaks_of:
        if name not in case.series:
            yield fault("sizing.keep_peaks_of", f"unknown series {quoted(name)}{advice(name, case.series)}")


def _limit_faults(case: case_pb2.Case) -> Faults:
    """What is stated for a horizon would mean something else on each day of a year, so it is never guessed."""
    study, advised = case.sizing, "holds for one horizon, which sizing does not use; give sizing.{} for the year"
    if case.HasField("max_co2_t") and not (study.HasField("max_co2_t_per_year") or study.sweep_co2_t_per_year):
        yield fault("max_co2_t", advised.format("max_co2_t_per_year"))
    for name, commodity in sorted(case.commodities.items()):
        if commodity.HasField("max_use_mwh") and name not in study.max_use_mwh_per_year:
            yield fault(f"commodities.{name}.max_use_mwh", advised.format("max_use_mwh_per_year"))
        if commodity.peak_price_per_kw and name not in study.peak_price_per_kw_year:
            yield fault(f"commodities.{name}.peak_price_per_kw", advised.format("peak_price_per_kw_year"))


def _absence_faults(case: case_pb2.Case) -> Faults:
    """The case must stay sound at both ends of each range."""
    candidates, day = candidates_of(Plant(case)), day_case(case, days_of(case.horizon)[0])
    if faults := validation.find_faults(day):
        yield from (fault(each.path, f"{each.message} (on a day that must end as it began)") for each in faults)
        return
    for candidate in candidates:
        for size in (candidate.existing, candidate.most):
            for found in validation.find_faults(with_sizes(day, [candidate], [size]))[:1]:
                cause = f"at a size of {figure(size)} the case is not sound: {found.path}: {found.message}"
                yield fault(child("sizing.candidates", candidate.name), cause)
