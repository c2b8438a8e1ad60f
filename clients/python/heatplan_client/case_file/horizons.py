"""Loads a case on other periods than those of its own horizon."""

import os
from dataclasses import replace
from datetime import datetime

from heatplan.plant.carry_over.window import window
from heatplan.plant.faults import fault
from heatplan.plant.horizon import zone_of
from heatplan.plant.uses import profiles_in
from heatplan.plant.validation.case import FIRST_YEAR, LAST_YEAR, horizon_is_sound
from heatplan.v1.case_pb2 import Case, Horizon
from heatplan_client.case_file.builder import CaseBuilder
from heatplan_client.case_file.errors import CaseError
from heatplan_client.case_file.loader import CaseFile, read_case_file, read_document
from heatplan_client.case_file.scalars import WrongValueError, to_moment


def read_from(path: str | os.PathLike[str], start: str | None, periods: int | None) -> CaseFile:
    """With the flags --start and --periods in place of the horizon's own, where they are given."""
    if start is None and periods is None:
        return read_case_file(path)
    written, horizon = as_written(path), Horizon()
    horizon.CopyFrom(written.horizon)
    horizon.periods = periods or horizon.periods
    if start is not None:
        try:
            horizon.start.FromDatetime(start_time(start, horizon))
        except WrongValueError as error:
            raise CaseError([fault("--start", str(error))]) from None
    return read_on(path, written, horizon, "the command")


def start_time(text: str, horizon: Horizon) -> datetime:
    """Without an offset it is local to the horizon's zone. Raises WrongValueError."""
    moment = to_moment(text, zone_of(horizon))
    if not FIRST_YEAR <= moment.year <= LAST_YEAR:
        raise WrongValueError(f"must be in the years {FIRST_YEAR} to {LAST_YEAR}")
    return moment


def as_written(path: str | os.PathLike[str]) -> Case:
    """With a sound horizon, but no file read yet, since the data need not cover that horizon."""
    case = CaseBuilder(read_document(os.fspath(path)).data).case
    # Loading names each fault with its line.
    return case if horizon_is_sound(case.horizon) else read_case_file(path).case


def read_on(path: str | os.PathLike[str], written: Case, wanted: Horizon, reader: str) -> CaseFile:
    """Series files are read for the wanted periods. A list takes its times from the case's own horizon, and is cut."""
    lists = [f"series.{name}" for name, series in sorted(written.series.items()) if series.HasField("per_period")]
    lists += [place for place, profile in profiles_in(written) if profile.HasField("per_period")]
    if not lists:
        return read_case_file(path, wanted)
    loaded, own = read_case_file(path), written.horizon
    first, rest = divmod(wanted.start.seconds - own.start.seconds, 60 * own.step_minutes)
    if rest:
        cause = (
            f"{reader} starts at {local_time(wanted, 0).isoformat(' ', 'minutes')}, which is {rest / 60:g} minutes "
            "into a period of this list; start where a period starts, or use a `daily` or a `file` series"
        )
        raise loaded.error([fault(lists[0], cause)])
    if not 0 <= first <= own.periods - wanted.periods:
        cause = (
            f"a list covers only the case's horizon, {_text(own)}, and {reader} needs {_text(wanted)}; "
            "use a `daily` or a `file` series"
        )
        raise loaded.error(fault(place, cause) for place in lists)
    return replace(loaded, case=window(loaded.case, first, wanted.periods))


def local_time(horizon: Horizon, period: int) -> datetime:
    """When the period of this number starts."""
    time_s = horizon.start.seconds + 60 * horizon.step_minutes * period
    return datetime.fromtimestamp(time_s, zone_of(horizon))


def _text(horizon: Horizon) -> str:
    return " to ".join(local_time(horizon, period).isoformat(" ", "minutes") for period in (0, horizon.periods))
