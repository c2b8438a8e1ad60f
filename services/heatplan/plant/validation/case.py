"""Finds everything that is wrong with a case."""

from collections.abc import Collection
from datetime import UTC, datetime
from itertools import chain, islice
from zoneinfo import ZoneInfo, available_timezones

from heatplan.plant.faults import FaultLog, closest, fault, quoted
from heatplan.plant.horizon import MINUTES_PER_DAY
from heatplan.plant.plant import Plant
from heatplan.plant.profiles import Profiles
from heatplan.plant.validation.equipment import unit_faults
from heatplan.plant.validation.fields import Faults, FieldChecks
from heatplan.plant.validation.fuels import fuel_faults
from heatplan.plant.validation.graph import graph_faults
from heatplan.plant.validation.layers import layer_faults
from heatplan.plant.validation.nodes import node_faults
from heatplan.plant.validation.production import production_faults
from heatplan.plant.validation.reserves import reserve_faults
from heatplan.v1 import case_pb2

MOST_PERIODS = 10_000
MOST_DAYS = 500
MOST_ENTRIES = 2_000
MOST_ENTRY_PERIODS = 2_000_000
MOST_FAULTS = 500
FIRST_YEAR, LAST_YEAR = 1900, 2200


def find_faults(case: case_pb2.Case, known_paths: Collection[str] = ()) -> list[case_pb2.Fault]:
    """Every fault of a case, with its path as a case file spells it. It never raises, and leaves the case as it is.

    The caller reports faults of its own at `known_paths`, so what merely follows from those is left out.
    """
    if oversized := list(_size_faults(case)):
        return oversized
    profiles = Profiles(case, horizon_is_sound(case.horizon))
    log = FaultLog(known_paths)
    fields = FieldChecks(case, profiles, log)
    plant = Plant(case)
    found = chain(
        _horizon_faults(case.horizon),
        fields.message_faults(case, ""),
        fuel_faults(plant, fields),
        node_faults(plant, fields),
        unit_faults(plant, fields),
        graph_faults(plant, fields),
        production_faults(plant, profiles, fields),
    )
    faults = list(islice(log.noting(found), MOST_FAULTS + 1))
    if not (faults or known_paths):
        found = chain(layer_faults(plant), reserve_faults(plant) if case.reserves else ())
        faults = list(islice(found, MOST_FAULTS + 1))
    if len(faults) > MOST_FAULTS:
        faults[-1] = fault("", f"only the first {MOST_FAULTS} faults are listed")
    return faults


def horizon_is_sound(horizon: case_pb2.Horizon) -> bool:
    """Whether its periods can be laid out."""
    is_complete = horizon.HasField("start") and horizon.step_minutes > 0 and 0 < horizon.periods <= MOST_PERIODS
    return is_complete and not any(_horizon_faults(horizon))


def zone_problem(name: str) -> str | None:
    """Why this is no IANA time zone, if it is none."""
    try:
        # "localtime" loads, but means another zone on each machine.
        if name != "localtime" and len(name) < 64 and ZoneInfo(name):
            return None
    except (KeyError, ValueError, OSError, ImportError, TypeError):
        pass
    zones = available_timezones() - {"localtime"}
    in_city = sorted(zone for zone in zones if zone.casefold().endswith("/" + name.casefold()))
    match = in_city[0] if in_city else closest(name, zones)
    # Etc/GMT+1 is an hour behind UTC, so a near match would mislead.
    if match is None or "+" in name or "-" in name:
        return f'unknown time zone {quoted(name)}; give an IANA name such as "Europe/Berlin", or "Etc/GMT-1" for UTC+1'
    return f"unknown time zone {quoted(name)}; did you mean {quoted(match)}?"


def _size_faults(case: case_pb2.Case) -> Faults:
    periods = case.horizon.periods
    groups = "commodities", "nodes", "units", "series", "materials", "equipment", "heat_levels", "reserves"
    counts = {name: len(getattr(case, name)) for name in groups}
    for name, count in counts.items():
        if count > MOST_ENTRIES:
            yield fault(name, f"has {count:,} entries; the limit is {MOST_ENTRIES:,}")
    if periods > MOST_PERIODS:
        yield fault("horizon.periods", f"is {periods:,}; the limit is {MOST_PERIODS:,}")
    elif periods * (entries := sum(counts.values())) > MOST_ENTRY_PERIODS:
        yield fault(
            "horizon.periods",
            f"{periods:,} periods times {entries:,} nodes, units and other entries "
            f"is above the limit of {MOST_ENTRY_PERIODS:,}",
        )


def _horizon_faults(horizon: case_pb2.Horizon) -> Faults:
    if horizon.time_zone and (problem := zone_problem(horizon.time_zone)):
        yield fault("horizon.time_zone", problem)
    earliest, latest = (datetime(year, 1, 1, tzinfo=UTC).timestamp() for year in (FIRST_YEAR, LAST_YEAR + 1))
    if not (earliest <= horizon.start.seconds < latest and 0 <= horizon.start.nanos < 10**9):
        yield fault("horizon.start", f"must be a time in the years {FIRST_YEAR} to {LAST_YEAR}")
    days = max(horizon.periods, 0) * horizon.step_minutes / MINUTES_PER_DAY
    if days > MOST_DAYS:
        yield fault("horizon", f"lasts {days:,.0f} days; the limit is {MOST_DAYS}")
