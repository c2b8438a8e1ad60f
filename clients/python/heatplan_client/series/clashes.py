"""Says what to do about two rows for one time."""

from datetime import tzinfo

from heatplan.plant.faults import listed, quoted
from heatplan_client.series.table import Table
from heatplan_client.series.timeline import Timeline
from heatplan_client.series.zones import local_text, local_time, words_of

KEY_WORDS = {"id", "name", "station", "area", "zone", "site", "meter", "tag", "sensor", "region", "code", "type"}
SUNDAY = 6
# A key has nearly each of its values at each time. A measurement has one or another.
LEAST_COVER = 0.75


def clash_message(table: Table, timeline: Timeline, column: int, places: tuple[int, int], zone: tzinfo) -> str:
    """`places` are those of the two rows in the timeline, and `column` is that of the values."""
    rows, starts_s = timeline.rows.tolist(), timeline.start_s.tolist()
    row, other = (rows[place] for place in places)
    lines = sorted((table.lines[row], table.lines[other]))
    cause = f"lines {lines[0]} and {lines[1]} both give a value for {local_text(starts_s[places[1]], zone)}"
    times, ranks = len(set(starts_s)), {}
    for place, header in enumerate(table.header):
        cells = table.cells(place)
        if place == column or cells[row] == cells[other]:
            continue
        labels = [cells[each] for each in rows]
        count, pairs = len(set(labels)), len(set(zip(starts_s, labels, strict=True)))
        is_named = bool(KEY_WORDS & set(words_of(header)))
        is_text = any(cells[each][:1].isalpha() for each in (row, other))
        is_key = pairs >= LEAST_COVER * times * count
        if is_key or ((is_named or is_text) and 2 * count <= len(labels)):
            ranks[place] = (not is_key, -pairs, not is_named, not is_text, count)
    if ranks:
        label = min(ranks, key=ranks.__getitem__)
        choices = listed(sorted({table.cells(label)[each] for each in rows}))
        return f"{cause}; {quoted(table.header[label])} tells them apart, so choose one of {choices} with `where`"
    if starts_s[places[0]] != starts_s[places[1]]:
        return f"{cause}, as their intervals overlap; correct or remove one"
    moment = local_time(starts_s[places[1]], timeline.zone)
    if moment.replace(fold=0).utcoffset() != moment.replace(fold=1).utcoffset():
        return f"{cause}; the clocks go back then, so put the rows in order of time, or give the stamps their offsets"
    if moment.weekday() == SUNDAY and moment.hour < 5:
        return f"{cause}; remove one, or if the clocks went back then, set `time_zone` to the file's zone"
    return f"{cause}; remove one"
