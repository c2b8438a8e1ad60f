"""Finds the zone that a file states: after its stamps, in a column, in a header or in a title line."""

import re
from collections.abc import Sequence
from datetime import timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np

from heatplan.plant.faults import listed, quoted
from heatplan_client.series.stamps import Stamps, read_clock
from heatplan_client.series.table import Table
from heatplan_client.series.text import ReadError
from heatplan_client.series.zones import (
    ABBREVIATIONS,
    AMBIGUOUS,
    DAY_S,
    HOUR_S,
    both_readings,
    fixed_zone,
    wall_time,
    words_of,
    zone_in,
)

ZONE_LABELS = ("timezone", "zeitzone", "tz", "tidszon", "tidszone", "tidssone", "aikavyöhyke", "tijdzone", "utcoffset")
# Local time, with daylight saving.
NO_ZONES = {"LT", "DST"}
TIMES_WORDS = {"time", "times", "timestamps", "stamps", "hours", "zeit", "zeiten", "zeitangaben", "uhrzeiten"}
# Within a sentence only capitals name a zone, since "West" and "wet" are words too.
ZONE_TEXT = re.compile(
    r"\b(?:(?:UTC|GMT)(?: ?[-+][\d:]+)?|[A-Z]{2,3}T(?:/[A-Z]{2,3}T)?|MES?Z|[A-Z][a-z]+/[A-Z][\w/]+)\b"
)
HEDGES = re.compile(r"lo[ck]al|ortszeit|winter|s[uo]mmer|daylight|\bnot\b|nicht|\d{4}|[ T]\d+:\d", re.IGNORECASE)
# Windows names a zone by its offset in winter and some of its towns.
WINDOWS_NAME = re.compile(r"(\((?:UTC|GMT)[-+:\d]*\)) +[A-Z](?!oordinated)")


def zone_of_stamps(
    table: Table, rows: Sequence[int], header: str, stamps: Stamps, setting: str, local: tzinfo
) -> tzinfo | None:
    """The zone of the stamps without an offset, if the setting or the file names one. Fills in the offsets it finds."""
    if zone_in(header) is None and np.isnan(stamps.offset_s).all() and not stamps.zone_names.any():
        _read_column(table, rows, stamps, bool(setting), local)
    said = [header, *(text for text in _title_texts(table.titles) if not _means_local(text, local))]
    if not setting and not stamps.zone_names.any():
        stamps.zone_names[np.isnan(stamps.offset_s)] = "" if _names_a_clock(header) else _seasonal_name(said)
    tagged = _read_names(stamps, ZoneInfo(setting) if setting else None, local)
    if setting:
        return ZoneInfo(setting)
    zone = zone_in(header) or _offset_in_titles(table.titles)
    if zone is None and np.isnan(stamps.offset_s).any():
        for text in said[1:]:
            if WINDOWS_NAME.match(text) or not (zone_in(text) or tagged):
                raise ReadError(f"a title line names the zone {quoted(text)}, which is not known; set `time_zone`")
    return zone or next(filter(None, map(zone_in, said)), tagged)


def _names_a_clock(header: str) -> bool:
    return zone_in(header) is not None and not _seasonal_name([header])


def _means_local(text: str, local: tzinfo) -> bool:
    if match := WINDOWS_NAME.match(text):
        offsets = [local.utcoffset(wall_time(0).replace(year=2020, month=month)) or timedelta() for month in (1, 7)]
        return (zone_in(match[1]) or local).utcoffset(wall_time(0)) == min(offsets)
    return text.lower().startswith(("local", "lokal", "ortszeit")) and zone_in(text) is None


def _read_column(table: Table, rows: Sequence[int], stamps: Stamps, has_setting: bool, local: tzinfo) -> None:
    for place, header in enumerate(table.header):
        label = "".join(words_of(header))
        is_labelled = label in ZONE_LABELS or label.startswith(("timezone", "utcoffset"))
        if not (is_labelled or _may_hold_zones(table, rows, place, label)):
            continue
        cells = [table.cells(place)[row] for row in rows]
        zones = {cell: _offset_and_name(cell, label) for cell in set(cells) - {""}}
        if unknown := sorted(cell for cell, zone in zones.items() if zone is None):
            if is_labelled and not has_setting and not all(_means_local(cell, local) for cell in unknown):
                raise ReadError(f"{quoted(header)} has {quoted(unknown[0])}, which is no known zone; set `time_zone`")
        elif zones:
            offsets_s, names = zip(*(zones.get(cell) or (np.nan, "") for cell in cells), strict=True)
            stamps.offset_s[:], stamps.zone_names[:] = offsets_s, names
            return


def _may_hold_zones(table: Table, rows: Sequence[int], place: int, label: str) -> bool:
    """WEST is a price area too, and EST a country, so other headers need a name that is nothing else."""
    first = table.rows[rows[0]][place : place + 1]
    name = first[0].strip() if first else ""
    if label in ("zone", "offset", ""):
        is_offset = bool(re.fullmatch(r"(UTC|GMT)?[-+]\d\d:\d\d|(UTC|GMT)[-+]\d+", name))
        return (
            is_offset
            or ("/" in name and zone_in(name) is not None)
            or name in (ABBREVIATIONS.keys() | AMBIGUOUS) - {"WEST", "Z"}
        )
    return name in ("UTC", "GMT", "CET", "CEST", "MEZ", "MESZ", "EET", "EEST")


def _offset_and_name(cell: str, label: str) -> tuple[float, str] | None:
    if re.fullmatch(r"[-+]?\d+(\.\d+)?", cell) and not re.fullmatch(r"[-+][01]\d[03]0", cell):
        # Offsets are whole quarters of an hour, so the size tells hours, minutes and seconds apart.
        number = float(cell)
        offset_s = number * (HOUR_S if abs(number) <= 14 else 60 if abs(number) <= 14 * 60 else 1)
        return (offset_s, "") if "offset" in label and abs(offset_s) <= 14 * HOUR_S and not offset_s % 900 else None
    clock = read_clock(f"00:00 {cell}")
    if clock is not None and "/" not in cell and (clock.zone_name or not np.isnan(clock.offset_s)):
        return clock.offset_s, clock.zone_name
    zone = None if WINDOWS_NAME.match(cell) else zone_in(cell)
    if isinstance(zone, timezone):
        return zone.utcoffset(None).total_seconds(), ""
    if str(zone) == "UTC":
        return 0, "UTC"
    return (np.nan, str(zone)) if zone else None


def _seasonal_name(texts: Sequence[str]) -> str:
    """The first lone abbreviation that leaves the clock open: EST may hold all year, and CST is several zones."""
    for text in texts:
        names = {word.upper() for word in words_of(text)} & ABBREVIATIONS.keys() - {"Z"}
        names |= set(re.findall(r"[A-Z]{3,}", text)) & AMBIGUOUS.keys()
        names |= set(re.findall(r"[(\[]([A-Z]{1,3}T)[)\]]", text)) - NO_ZONES
        if len(names) == 1 and "/" not in text:
            name = names.pop()
            if name not in ABBREVIATIONS or ABBREVIATIONS[name][1].startswith(("America", "Australia")):
                return name
    return ""


def _read_names(stamps: Stamps, setting: tzinfo | None, local: tzinfo) -> tzinfo | None:
    """Gives the rows that name a zone their offsets. Returns a zone whose clocks go by those names."""
    names = sorted(set(stamps.zone_names.tolist()) - {""})
    if places := [name for name in names if "/" in name]:
        if not setting and (len(names) > 1 or zone_in(places[0]) is None):
            raise ReadError(f"the stamps are in {listed(names)}, which is not one known zone; set `time_zone`")
        return setting or zone_in(places[0])
    known = [name for name in names if name in ABBREVIATIONS]
    tagged: tzinfo | None = ZoneInfo(ABBREVIATIONS[known[0]][1]) if known else None
    for name in names:
        rows = np.flatnonzero(stamps.zone_names == name)
        zone = setting or (local if name in known else tagged or local)
        # The Philippines have a PST too.
        if name not in known or name == "PST":
            offsets_s = [_offset_by_name(zone, wall_s, name) for wall_s in stamps.wall_s[rows].tolist()]
            if not np.isnan(offsets_s).any() or (setting and name not in known):
                stamps.offset_s[rows], stamps.end_offset_s[rows], tagged = offsets_s, np.nan, zone
                continue
            if name not in known:
                such = f", such as {AMBIGUOUS[name]}" if name in AMBIGUOUS else ""
                raise ReadError(f"the stamps say {name}, which names no one zone; set `time_zone`{such}")
        stamps.offset_s[rows] = ABBREVIATIONS[name][0] * HOUR_S
    # Nobody means a local clock by Z, so it may stand beside other offsets.
    if tagged and len(names) == 1 and known and known != ["Z"]:
        _check_season(stamps, known[0], tagged, setting is not None)
    return tagged


def _offset_by_name(zone: tzinfo, wall_s: float, name: str) -> float:
    for fold in (0, 1):
        moment = wall_time(wall_s).replace(fold=fold)
        if zone.tzname(moment) == name:
            return (zone.utcoffset(moment) or timedelta()).total_seconds()
    return np.nan


def _check_season(stamps: Stamps, name: str, zone: tzinfo, has_setting: bool) -> None:
    before, after = both_readings(stamps.wall_s, zone)
    utc_s = stamps.wall_s - stamps.offset_s
    if (~np.isnan(utc_s) & (utc_s != before) & (utc_s != after)).any():
        if not has_setting:
            raise ReadError(
                f"the stamps say {name} in a season with another clock, so they may follow the local clock or keep "
                f"one offset; set `time_zone`, to {zone} or to {fixed_zone(ABBREVIATIONS[name][0] * HOUR_S)}"
            )
        stamps.offset_s[:] = stamps.end_offset_s[:] = np.nan


def _labelled(titles: Sequence[Sequence[str]]) -> dict[str, list[str]]:
    """For each cell of the title lines, the texts that may be its value."""
    labelled = {}
    for row, below in zip(titles, [*titles[1:], []], strict=False):
        for place, cell in enumerate(row):
            label, _, value = cell.partition(":")
            neighbours = [value, *row[place + 1 : place + 2], *below[place : place + 1]]
            labelled["".join(words_of(label))] = [text.strip() for text in neighbours]
    return labelled


def _title_texts(titles: Sequence[Sequence[str]]) -> list[str]:
    """The value of "Time zone", and lines such as "All times in UTC". The time of an export tells nothing."""
    labelled = _labelled(titles)
    lines = [" ".join(row) for row in titles if sum(map(bool, row)) == 1]
    remarks = [line for line in lines if TIMES_WORDS & set(words_of(line)) and not HEDGES.search(line)]
    values = [list(filter(None, labelled.get(label, []))) for label in ZONE_LABELS[:-1]]
    stated = [next(filter(zone_in, texts), texts[0]) for texts in values if texts]
    return stated or [
        text for line in remarks for text in ZONE_TEXT.findall(line) if zone_in(text) or text in AMBIGUOUS
    ]


def _offset_in_titles(titles: Sequence[Sequence[str]]) -> tzinfo | None:
    """A file that states one offset keeps to it, also where its zone changes the clocks."""
    for text in _labelled(titles).get("utcoffsetseconds", []):
        if re.fullmatch(r"-?\d{1,5}", text) and abs(int(text)) < DAY_S:
            return timezone(timedelta(seconds=int(text)))
    return None
