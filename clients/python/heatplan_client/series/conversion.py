"""Holds the unit of a column against the fields that use it."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from heatplan.plant.faults import figure, listed, quoted
from heatplan.v1.series_pb2 import FileSeries, WrittenUnit
from heatplan_client.series.table import Table
from heatplan_client.series.text import ReadError
from heatplan_client.series.units import PRICE_WORDS, Certainty, Unit, currencies_of, read_unit, units_in
from heatplan_client.series.zones import words_of

# By the end of a field's name. The first that fits counts.
FIELD_UNITS = {
    "_kw": Unit("kW", "power"),
    "_w_per_m2": Unit("W/m²", "power/area", 1e-3),
    "_c": Unit("°C", "temperature"),
    "_t_per_h": Unit("t/h", "mass/time"),
    "_kg_per_mwh": Unit("kg/MWh", "mass/energy", 1e-6),
    "_per_mw_h": Unit("a price per MW and hour", "money/power", 1e-3),
    "_per_mwh": Unit("a price per MWh", "money/energy", 1e-3),
    "_per_t": Unit("a price per t", "money/mass"),
    "_t": Unit("t", "mass"),
    "available": Unit("0 or 1", "share"),
    "must_run": Unit("0 or 1", "share"),
}
# An amount in each row, over the row's time, is a rate.
RATES = {"energy": "power", "mass": "mass/time", "energy/area": "power/area", "volume": "volume/time"}
UNIT_HEADERS = {"unit", "units", "uom", "unit of measure", "einheit", "enhed", "enhet", "eenheid", "unité", "yksikkö"}
UNIT_HEADERS |= {"eng units", "eng unit", "engineering units", "unit of measurement", "measure unit", "masseinheit"}
UNIT_HEADERS |= {"unidad", "unità", "jednostka", "jednotka"}
CURRENCY_HEADERS = {"currency", "currency code", "währung", "valuta", "valuutta", "devise"}
MOST_UNIT_ROWS = 3


class Use(NamedTuple):
    """The paths of the fields that name a series, or None if they are not known, and the currency of their case.

    `written` is the unit in which the case file gives those fields, if that is not their own.
    """

    fields: Sequence[str] | None = None
    currency: str = ""
    written: WrittenUnit = WrittenUnit()


class Conversion(NamedTuple):
    """A value in the field's unit is (value - zero) * factor, after an amount was divided by the hours of its row."""

    factor: float = 1
    zero: float = 0
    is_amount: bool = False


class ColumnUnit:
    """`unit` is the column's, if it has one that bears on its fields. Raises ReadError where they do not fit."""

    def __init__(self, table: Table, rows: Sequence[int], source: FileSeries, use: Use) -> None:
        self._source, self._currency = source, use.currency
        self._targets = {
            target: path
            for path in use.fields or ()
            if (target := next((unit for ending, unit in FIELD_UNITS.items() if path.endswith(ending)), None))
        }
        if self._targets and (written := read_unit(use.written.unit)):
            self._targets = {written: "the field that names it"}
        self.notes: list[str] = []
        self.conversion = Conversion()
        if source.unit:
            self.unit = read_unit(source.unit)
            if self.unit is None:
                raise ReadError(f"`unit` is {quoted(source.unit)}, which is not known; convert it with `scale`")
        else:
            found = list(_said_units(table, rows, table.index(source.column), source.HasField("scale")))
            found = found or list(_title_units(table.titles))
            if use.fields is None and re.search(PRICE_WORDS, source.column):
                found = [unit for unit in found if unit.kind.startswith("money")]
            # A header may have several, as in "Price (ct/kWh) of the first MWh".
            ranked = [(unit, any(_fits(unit, target) for target in self._targets)) for unit in found]
            ranked.sort(key=lambda pair: (not pair[1], pair[0].certainty == Certainty.DOUBTFUL))
            self.unit = next((unit for unit, fits in ranked if fits or unit.certainty > Certainty.DOUBTFUL), None)
        if self.unit and (use.fields is None or (source.unit and not use.fields)):
            self._targets = _usual_target(self.unit)
        is_heeded = source.unit or not (source.HasField("scale") or self._is_converted_by_offset())
        if self.unit and self._targets and is_heeded:
            self._convert(self.unit)
        if not (source.unit or source.HasField("scale") or (self.unit and self.unit.currencies)):
            self._check_currency(table, rows)
        if source.counter and self.unit and is_heeded and not self.is_amount:
            raise ReadError(f"is in {self.unit.text}, which no counter counts; set `unit`, such as kWh")
        if source.counter and use.written.unit.endswith("/s") and not self.conversion.is_amount:
            raise ReadError(
                f"a `counter` gives its rise in an hour, but its field takes {use.written.unit}; set `unit`"
            )
        if source.counter and (path := next((path for path in use.fields or () if path.endswith("_t")), None)):
            raise ReadError(f"a `counter` gives its rise in an hour, but {path} takes the tonnes of a period")

    @property
    def may_be_load(self) -> bool:
        """Whether a field takes a rate, and the column does not say that it holds one."""
        says_rate = self.unit and self.unit.certainty > Certainty.DOUBTFUL and self.unit.kind in RATES.values()
        return not says_rate and any(target.kind in RATES.values() for target in self._targets)

    @property
    def is_amount(self) -> bool:
        return self.unit is not None and self.unit.kind in (*RATES, "other volume")

    def _check_currency(self, table: Table, rows: Sequence[int]) -> None:
        """A column of currencies speaks only of prices."""
        own = currencies_of(self._currency)
        if not (own and any(target.kind.startswith("money") for target in self._targets)):
            return
        for place, header in enumerate(table.header):
            cells = table.cells(place) if _label(header) in CURRENCY_HEADERS else None
            for text in sorted({cells[row] for row in rows}) if cells else ():
                if currencies_of(text) and own.isdisjoint(currencies_of(text)):
                    raise ReadError(
                        f"has rows in {text}, but the case's `currency` is {self._currency}; "
                        "set `scale` to the rate of exchange, or keep other rows with `where`"
                    )

    def _is_converted_by_offset(self) -> bool:
        return self.unit is not None and self.unit.zero > 200 and self._source.offset < -200

    def _convert(self, unit: Unit) -> None:
        conversions = {self._conversion(unit, target, path) for target, path in self._targets.items()}
        if len(conversions) > 1:
            raise ReadError(
                f"is in {unit.text}, but {listed(self._targets.values())} differ in unit; give each a series"
            )
        self.conversion = conversion = conversions.pop()
        if conversion == Conversion() or self._source.unit:
            return
        target = next(iter(self._targets)).text
        if unit.certainty == Certainty.DOUBTFUL:
            fix = "set `unit` if so, or else `scale: 1`" if unit.size else "set `unit` and `scale` to what is meant"
            said = unit.text if unit.size else f"multiples of {unit.text}"
            raise ReadError(f"its header may say that the values are in {said}, and not {target}; {fix}")
        if self._source.offset and not conversion.is_amount:
            raise ReadError(
                f"is in {unit.text}, so `offset` may be that or {target}; "
                f"set `unit: {unit.text}` to add it after the values are converted"
            )
        each = " in each row's time" if conversion.is_amount and not self._source.counter else ""
        factor = "" if conversion.is_amount or conversion.zero else f" (times {figure(conversion.factor)})"
        self.notes.append(f"the file's {unit.text}{each} is converted to {target}{factor}")

    def _conversion(self, unit: Unit, target: Unit, path: str) -> Conversion:
        own = currencies_of(self._currency)
        is_price = target.kind.startswith("money")
        is_foreign = own and unit.currencies and own.isdisjoint(unit.currencies.split())
        if is_price and is_foreign and not self._source.HasField("scale"):
            raise ReadError(
                f"is in {unit.text}, but the case's `currency` is {self._currency}; "
                f"set `scale` to the rate of exchange{f', and `unit: {unit.text}`' * (unit.kind != 'money')}"
            )
        if unit.kind == "money" and is_price and unit.size == 1:
            return Conversion()
        if unit.kind != "money" and _fits(unit, target):
            factor = unit.size / target.size
            return Conversion(1 if math.isclose(factor, 1) else factor, unit.zero, RATES.get(unit.kind) == target.kind)
        cause = f"is in {unit.text}, but {path} takes {target.text}"
        # A price may follow any quantity, and a bare word of a header may be no unit at all.
        is_wrong = unit.kind.startswith("money") if is_price else unit.certainty == Certainty.SURE
        if self._source.unit:
            raise ReadError(f"{cause}; leave out `unit`, and convert it with `scale`")
        if is_wrong:
            raise ReadError(f"{cause}; convert it with `scale`, or set `unit` if the file is wrong")
        self.notes.append(f"seems to be in {unit.text}, but {path} takes {target.text}; the values are not converted")
        return Conversion()


def _label(header: str) -> str:
    return " ".join(words_of(header))


def _fits(unit: Unit, target: Unit) -> bool:
    if (unit.kind, target.kind) == ("money/energy", "money/power"):
        return True
    return target.kind in (unit.kind, RATES.get(unit.kind)) or (unit.kind == "money" and target.kind[:5] == "money")


def _usual_target(unit: Unit) -> dict[Unit, str]:
    """Every field of a kind has the same unit, so a series can be converted without knowing its fields."""
    fitting = [target for target in FIELD_UNITS.values() if unit.kind != "money" and _fits(unit, target)]
    return {fitting[-1]: "its field"} if fitting and unit.kind != "share" else {}


def _said_units(table: Table, rows: Sequence[int], place: int, is_scaled: bool) -> Iterator[Unit]:
    """In a row under the header, in the header, and in a column of units."""
    for cell in table.cells(place)[: min(MOST_UNIT_ROWS, min(rows))]:
        yield from [unit] if (unit := read_unit(cell)) else units_in(cell)
    yield from units_in(table.header[place])
    beside = [other for other, header in enumerate(table.header) if _label(header) in UNIT_HEADERS and other != place]
    if beside:
        cells = table.cells(next((other for other in beside if other > place), beside[-1]))
        units = [unit for text in sorted({cells[row] for row in rows}) if (unit := read_unit(text))]
        if len({unit[1:] for unit in units}) > 1 and not is_scaled:
            raise ReadError(f"has rows in {listed(unit.text for unit in units)}; keep those of one unit with `where`")
        yield from units[:1]


def _title_units(titles: Sequence[Sequence[str]]) -> Iterator[Unit]:
    """A title speaks of the whole table, and not surely of one column."""
    for title in titles:
        label, *rest = re.split(r"[:=] *|\t", "\t".join(filter(None, title)).lstrip("# "), maxsplit=1)
        said = rest if _label(label) in UNIT_HEADERS else re.findall(r"\bin (\S+)$", label)
        for unit in filter(None, map(read_unit, map(str.strip, said))):
            yield unit._replace(certainty=Certainty.LIKELY)
