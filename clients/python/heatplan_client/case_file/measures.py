"""Converts the quantities that a case file gives in other units of measure to those of the Case message."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from heatplan.plant.faults import child, figure, quoted
from heatplan.plant.layers import follows_return
from heatplan.plant.uses import profiles_in
from heatplan.plant.validation.fields import is_map, is_table
from heatplan.plant.weather import derivation_of
from heatplan.v1 import case_pb2, series_pb2
from heatplan_client.case_file.fluids import Fluids, FollowsError
from heatplan_client.case_file.scalars import WrongValueError
from heatplan_client.case_file.spellings import FLOW, RATED_COLD, RATED_HOT, Basis, Measure

_ZEROS = {
    "initial_t": "initial_cold_temperature_c",
    "final_t": "final_return_temperature_c",
    "min_final_t": "final_return_temperature_c",
}


class Quantity(NamedTuple):
    """A field that still holds the numbers as they were written. `place` is the path of its holder."""

    holder: Any
    place: str
    field: Any
    measure: Measure

    @property
    def path(self) -> str:
        return child(self.place, self.field.name)


class Conversion:
    """`ratings` has the rated temperatures of tanks by their paths."""

    def __init__(self, case: case_pb2.Case, ratings: Mapping[str, float]) -> None:
        self._case, self._ratings, self._fluids = case, ratings, Fluids(case)
        self._tanks = {f"nodes.{name}.storage": name for name in case.nodes}
        self._units = {unit.path: unit for unit in self._fluids.plant.units.values()}
        self._written: dict[str, series_pb2.WrittenUnit] = {}

    def run(self, quantities: Sequence[Quantity]) -> Iterator[tuple[Quantity, float | WrongValueError]]:
        """Converts each in place, and gives its factor, or else why it cannot be converted."""
        # The other stocks of a tank depend on its capacity.
        for quantity in sorted(quantities, key=lambda quantity: quantity.field.name != "capacity_t"):
            try:
                factor = self._factor(quantity)
                self._multiply(quantity, factor)
                _fit_to_capacity(quantity)
                yield quantity, factor
            except WrongValueError as error:
                if isinstance(getattr(quantity.holder, quantity.field.name), float):
                    setattr(quantity.holder, quantity.field.name, math.nan)
                yield quantity, error
        self._convert_series()

    def _factor(self, quantity: Quantity) -> float:
        basis = quantity.measure.factor
        if not isinstance(basis, Basis):
            return basis
        if quantity.place not in self._tanks:
            return self._fluids.t_per_m3(*self._intake(quantity))
        if basis is Basis.CAPACITY:
            return _t_per_percent(quantity)
        tank, storage = self._tanks[quantity.place], quantity.holder
        hot_c = self._ratings.get(child(quantity.place, RATED_HOT))
        if hot_c is None and basis is Basis.ENTHALPY:
            hot_c = _stock_temperature_c(storage, quantity.field.name)
        if hot_c is None and (hot_c := self._fluids.hottest_c(tank)) is None:
            raise WrongValueError(f"needs the tank's highest temperature, and no number gives it; set {RATED_HOT}")
        if basis is Basis.DENSITY:
            return self._fluids.t_per_m3(tank, hot_c)
        if not getattr(storage, quantity.field.name):
            return 1.0
        cold_c = self._ratings.get(child(quantity.place, RATED_COLD))
        stock, varies = quantity.field.name, self._fluids.return_varies(tank)
        # The field that tells above which temperature this stock holds its heat.
        zero = _ZEROS.get(stock)
        if zero and storage.HasField(zero) and (cold_c is None or varies):
            cold_c = getattr(storage, zero)
        if cold_c is None and (cold_c := self._fluids.return_c(tank)) is None:
            raise WrongValueError(f"needs the return temperature, and no number gives it; set {RATED_COLD}")
        if zero and varies and (stock == "initial_t" or follows_return(self._fluids.plant, tank)):
            setattr(storage, zero, cold_c)
        return self._fluids.t_per_mwh(tank, hot_c, cold_c)

    def _intake(self, quantity: Quantity) -> tuple[str, float]:
        """The node that has the fluid of a flow, and the highest temperature at which the unit takes it in."""
        prefix = quantity.field.name.removeprefix("min_").removeprefix("max_").removesuffix(FLOW)
        unit = self._units.get(quantity.place)
        if unit is None or not any(prefix + end in unit.spec.DESCRIPTOR.fields_by_name for end in ("inlet", "outlet")):
            raise WrongValueError("is only for a liquid that comes from a node; give the mass")
        node = getattr(unit.spec, prefix + "inlet", "") or getattr(unit.spec, prefix + "outlet", "")
        own_c = self._fluids.highest_c(unit.spec.temperature_c) if hasattr(unit.spec, "temperature_c") else None
        if (temperature_c := self._fluids.hottest_c(node) if own_c is None else own_c) is None:
            raise WrongValueError(
                f"needs the highest temperature of {quoted(node)}, and no number gives it; "
                "set that node's max_temperature_c, or give the flow in t/h or kg/s"
            )
        return node, temperature_c

    def _multiply(self, quantity: Quantity, factor: float) -> None:
        holder, field = quantity.holder, quantity.field
        value = getattr(holder, field.name)
        if isinstance(value, float):
            setattr(holder, field.name, _product(value, factor))
        elif is_map(field):
            value.update({name: _product(value[name], factor) for name in value})
        elif field.is_repeated:
            for row in [each.values for each in value] if is_table(field) else [value]:
                _scale(row, factor)
        elif value.HasField("series"):
            self._note_series(value.series, quantity, factor)
        elif value.HasField("constant"):
            value.constant = _product(value.constant, factor)
        else:
            _scale(value.per_period.values, factor)

    def _note_series(self, name: str, quantity: Quantity, factor: float) -> None:
        unit, held_unit, _ = quantity.measure
        if name not in self._case.series:
            return
        if derivation_of(series := self._case.series[name]) is None:
            self._written[quantity.path] = series_pb2.WrittenUnit(unit=unit, held_unit=held_unit, factor=factor)
        elif not (series.HasField("building_demand") and quantity.field.name.endswith("_kw")):
            raise WrongValueError(f"{quoted(name)} is a `{series.WhichOneof('form')}`, which gives no {unit}")

    def _convert_series(self) -> None:
        """A series is in the unit of the fields that name it. Where they differ, each further unit gets a copy."""
        if not self._written:
            return
        users: dict[str, dict[tuple[str, str, float], list[series_pb2.Profile]]] = defaultdict(dict)
        for path, profile in profiles_in(self._case):
            if profile.HasField("series") and profile.series in self._case.series:
                written = self._written.get(path, series_pb2.WrittenUnit())
                key = written.unit, written.held_unit, written.factor
                users[profile.series].setdefault(key, []).append(profile)
        for name, by_unit in users.items():
            first, *others = sorted(by_unit)
            for key in others:
                copy = f"{name} in {key[0]}"
                while copy in self._case.series:
                    copy += "'"
                self._case.series[copy].CopyFrom(self._case.series[name])
                self._case.series[copy].notes.append(f"is {quoted(name)}, read again for the fields in {key[0]}")
                _convert(self._case.series[copy], *key)
                for profile in by_unit[key]:
                    profile.series = copy
            _convert(self._case.series[name], *first)


def _convert(series: series_pb2.Series, unit: str, held_unit: str, factor: float) -> None:
    """A series file is converted when it is read."""
    if unit:
        series.written.CopyFrom(series_pb2.WrittenUnit(unit=unit, held_unit=held_unit, factor=factor))
        for numbers in (series.per_period, series.daily):
            if numbers.values:
                _scale(numbers.values, factor)


def _stock_temperature_c(storage: Any, stock: str) -> float | None:
    """The temperature that the case gives for the time of an initial or a final stock."""
    names = ["final_temperature_c", "min_final_temperature_c"] if "final" in stock else []
    if stock == "initial_t" or (names and storage.initial_t):
        names.append("initial_temperature_c")
    return next((getattr(storage, name) for name in names if storage.HasField(name)), None)


def _t_per_percent(quantity: Quantity) -> float:
    if (percent := getattr(quantity.holder, quantity.field.name)) > 100:
        raise WrongValueError(f"must be at most 100, but is {figure(percent)}")
    if not quantity.holder.capacity_t > 0:
        raise FollowsError("needs the tank's capacity")
    return float(quantity.holder.capacity_t) / 100


def _fit_to_capacity(quantity: Quantity) -> None:
    """A measured stock may lie above the capacity. One in MWh that does is more likely too cold to hold that heat."""
    storage, name, basis = quantity.holder, quantity.field.name, quantity.measure.factor
    if basis is Basis.CAPACITY:
        setattr(storage, name, min(getattr(storage, name), storage.capacity_t))
    elif basis is Basis.ENTHALPY and name == "initial_t" and storage.initial_t > 1.001 * storage.capacity_t > 0:
        share = f"{100 * storage.initial_t / storage.capacity_t:.1f} %"
        raise WrongValueError(f"at the tank's initial temperature, that heat fills {share} of its capacity")


def _scale(values: Any, factor: float) -> None:
    values[:] = [_product(value, factor) for value in values]


def _product(value: float, factor: float) -> float:
    """16.3 MW are 16300 kW, and not 16300.000000000002."""
    return float(f"{value * factor:.15g}")
