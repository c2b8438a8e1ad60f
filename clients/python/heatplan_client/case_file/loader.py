"""Loads a case: parses it, reads its series files and validates it."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from heatplan.plant.faults import fault
from heatplan.plant.profiles import Profiles
from heatplan.plant.uses import fields_by_series
from heatplan.plant.validation.case import MOST_ENTRIES, find_faults, horizon_is_sound, zone_problem
from heatplan.plant.validation.fields import WRONG_LENGTH, FieldChecks
from heatplan.v1 import case_pb2
from heatplan_client.case_file.builder import CaseBuilder
from heatplan_client.case_file.document import Document, parse_document
from heatplan_client.case_file.errors import CaseError
from heatplan_client.case_file.network.returns import return_faults
from heatplan_client.case_file.origins import Origins
from heatplan_client.series.text import ReadError, read_bytes

MOST_MEGABYTES = 20


@dataclass(frozen=True)
class CaseFile:
    """A sound case, with what it takes to point at its file."""

    case: case_pb2.Case
    file: str
    lines: Mapping[str, int]
    origins: Origins
    # The series files that were read in the horizon's zone, as nothing names theirs.
    zoneless_files: Sequence[str] = ()

    def error(self, faults: Iterable[case_pb2.Fault]) -> CaseError:
        """Gives faults their lines, also those that only a server finds."""
        return self.origins.error(faults, self.file, self.lines)


def load_case(path: str | os.PathLike[str], *, horizon: case_pb2.Horizon | None = None) -> case_pb2.Case:
    """The sound case of a YAML or JSON file, with its file series as numbers. Raises CaseError with every fault.

    A `horizon` takes the place of the file's own, time zone included, and series files are read for it.
    A plain list has no times, so it is taken as it is if its length fits.
    """
    return read_case_file(path, horizon).case


def read_document(file: str) -> Document:
    try:
        return parse_document(read_bytes(Path(file), MOST_MEGABYTES), file)
    except ReadError as error:
        raise CaseError([fault("", str(error))], file) from None


def read_case_file(path: str | os.PathLike[str], horizon: case_pb2.Horizon | None = None) -> CaseFile:
    file = os.fspath(path)
    return _build(read_document(file), Path(file).parent, file, horizon)


def case_from_dict(data: Mapping[str, Any], folder: str | os.PathLike[str] = Path()) -> case_pb2.Case:
    """The same as load_case, from the data of a case file. Series files are relative to `folder`."""
    return _build(Document(data), Path(folder), "", None).case


def _build(document: Document, folder: Path, file: str, horizon: case_pb2.Horizon | None) -> CaseFile:
    if horizon is not None:
        _drop_horizon(document)
    builder = CaseBuilder(document.data)
    if horizon is not None:
        builder.case.horizon.CopyFrom(horizon)
    zoneless_files = _read_files(builder, folder)
    remaining = [found for found in find_faults(builder.case, builder.explained) if not builder.explains(found.path)]
    for found in remaining:
        if horizon is not None and found.message.startswith(WRONG_LENGTH):
            found.message += "; a plain list fits only the file's own horizon, so use a `daily` or a `file` series"
    if builder.has_network and not (builder.faults or builder.lesser_faults or remaining):
        remaining += return_faults(builder.case)
    loaded = CaseFile(builder.case, file, document.lines, builder.origins, zoneless_files)
    if faults := document.faults + builder.faults + remaining or builder.lesser_faults:
        raise loaded.error(faults)
    return loaded


def _drop_horizon(document: Document) -> None:
    if isinstance(document.data, Mapping):
        document.data = {key: value for key, value in document.data.items() if key != "horizon"}
    document.lines = {path: line for path, line in document.lines.items() if path.partition(".")[0] != "horizon"}


def _read_files(builder: CaseBuilder, folder: Path) -> list[str]:
    """Returns the files whose zone was assumed."""
    case = builder.case
    names = sorted(name for name, series in case.series.items() if series.HasField("file"))
    if not names:
        return []
    # Most cases have no files, and start sooner without this import.
    from heatplan_client.series.conversion import Use
    from heatplan_client.series.reader import SeriesReader

    reader, users = SeriesReader(folder), fields_by_series(case)
    fields = FieldChecks(case, Profiles(case, horizon_is_sound=False))
    can_read = horizon_is_sound(case.horizon) and len(names) <= MOST_ENTRIES
    for name in names:
        path, source = f"series.{name}", case.series[name].file
        faults = list(fields.message_faults(source, path))
        if source.time_zone and (problem := zone_problem(source.time_zone)):
            faults.append(fault(f"{path}.time_zone", problem))
        for found in faults:
            builder.refuse(found.path, found.message)
        if faults or not can_read:
            builder.excuse(path)
            continue
        try:
            series = case.series[name]
            series.MergeFrom(reader.read(source, case.horizon, Use(users[name], case.currency, series.written)))
        except ReadError as error:
            builder.refuse(path, str(error))
    return sorted(reader.zoneless_files)
