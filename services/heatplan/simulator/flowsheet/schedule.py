"""Set points and claims, checked against their plant and read into plain lists."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from google.protobuf.message import Message

from heatplan.plant.controls import lists_in, material_controls
from heatplan.simulator.columns.column import Column
from heatplan.simulator.columns.trees import ByPeriod
from heatplan.simulator.failures import InputError
from heatplan.simulator.flowsheet.model import Model
from heatplan.simulator.units.base import Order
from heatplan.v1 import case_pb2, operation_pb2

# Far beyond any plant, and small enough that no product of such numbers overflows.
_LARGEST = 1e15

Lists = dict[str, list[Any]]


class Orders:
    """A unit's order in each period."""

    def __init__(self, lists: Lists, sides: int) -> None:
        self._lists, self._sides = lists, sides

    def __getitem__(self, period: int) -> Order:
        if isinstance(period, Column):
            return self._order(tuple(values[period] for values in self._lists.values()))
        return self._each[period]

    @cached_property
    def _each(self) -> list[Order]:
        return list(map(self._order, zip(*self._lists.values(), strict=True)))

    def _order(self, values: tuple[Any, ...]) -> Order:
        settings = dict(zip(self._lists, values, strict=True))
        return Order(values[: self._sides], settings.get("heat_kw", 0.0), settings.get("on", True), settings)


@dataclass(frozen=True)
class Schedule:
    """Each unit's order in each period, the temperatures at which closed loops are held, and each material's trade."""

    orders: Mapping[str, Orders]
    levels_c: Mapping[str, Sequence[float]]
    trades: Mapping[str, Lists]


@dataclass(frozen=True)
class Claims:
    """The lists of UnitClaims by unit, and those of TankClaims by tank."""

    units: Mapping[str, Lists]
    tanks: Mapping[str, Lists]


class _Reader:
    def __init__(self, periods: int) -> None:
        self.periods = periods
        self.faults: list[case_pb2.Fault] = []

    def fault(self, path: str, message: str) -> None:
        self.faults.append(case_pb2.Fault(path=path, message=message))

    def lists(self, path: str, holder: Message, fields: Sequence[str], least: float = -_LARGEST) -> Lists:
        given = dict(lists_in(holder))
        lists: Lists = {field: ByPeriod(given.get(field, ())) for field in fields}
        for field, values in lists.items():
            if len(values) != self.periods:
                self.fault(f"{path}.{field}", f"needs one value for each of {self.periods} periods, not {len(values)}")
            elif wrong := [period for period, value in enumerate(values) if not least <= value <= _LARGEST]:
                message = f"must be a number from {least:g} to {_LARGEST:g}, but is {values[wrong[0]]:g}"
                self.fault(f"{path}.{field}", f"{message} in period {wrong[0] + 1}")
        return lists

    def entries(
        self, path: str, given: Mapping[str, Message], needed: Mapping[str, Sequence[str]], least: float = -_LARGEST
    ) -> dict[str, Lists]:
        """The `needed` lists of each name."""
        entries = {}
        for name, fields in needed.items():
            if name in given:
                entries[name] = self.lists(f"{path}.{name}", given[name], fields, least)
            elif fields:
                self.fault(f"{path}.{name}", f"is missing: it needs {', '.join(fields)}")
            else:
                entries[name] = {}
        return entries

    def strangers(self, path: str, given: Collection[str], known: Collection[str], noun: str) -> None:
        for name in sorted(set(given) - set(known)):
            self.fault(f"{path}.{name}", f"the case has no such {noun}")


def read_schedule(model: Model, setpoints: operation_pb2.Setpoints, path: str = "setpoints") -> Schedule:
    """Raises InputError if the set points do not fit the plant."""
    reader = _Reader(model.plant.periods)
    reader.strangers(f"{path}.units", setpoints.units, model.units, "unit")
    reader.strangers(f"{path}.nodes", setpoints.nodes, model.nodes, "node")
    reader.strangers(f"{path}.materials", setpoints.materials, model.plant.materials, "material")
    needed = {name: unit.controls for name, unit in model.units.items()}
    units = reader.entries(f"{path}.units", setpoints.units, needed, least=0.0)
    needed = {name: material_controls(material) for name, material in model.plant.materials.items()}
    trades = reader.entries(f"{path}.materials", setpoints.materials, needed, least=0.0)
    for group, noun, entries in (("units", "kind of unit", units), ("materials", "material", trades)):
        for name in sorted(entries.keys() & getattr(setpoints, group).keys()):
            for quantity, _ in lists_in(getattr(setpoints, group)[name]):
                if quantity not in entries[name]:
                    message = f"is no set point of this {noun}, which has {', '.join(entries[name]) or 'none'}"
                    reader.fault(f"{path}.{group}.{name}.{quantity}", message)
    held = {name: ["temperature_c"] for name, node in sorted(setpoints.nodes.items()) if node.temperature_c}
    nodes = reader.entries(f"{path}.nodes", setpoints.nodes, held)
    if reader.faults:
        raise InputError(reader.faults)
    orders = {name: Orders(lists, len(model.units[name].sides)) for name, lists in units.items()}
    return Schedule(orders, {name: lists["temperature_c"] for name, lists in nodes.items()}, trades)


def read_offers(model: Model, setpoints: operation_pb2.Setpoints) -> dict[str, list[float]]:
    """Those of the reserves that have any. Raises InputError if they do not fit the plant."""
    reader = _Reader(model.plant.periods)
    reader.strangers("setpoints.reserves", setpoints.reserves, model.plant.case.reserves, "reserve")
    needed = {name: ["offer_kw"] for name in sorted(setpoints.reserves)}
    offers = reader.entries("setpoints.reserves", setpoints.reserves, needed, least=0.0)
    if reader.faults:
        raise InputError(reader.faults)
    return {name: lists["offer_kw"] for name, lists in offers.items()}


def read_claims(model: Model, point: operation_pb2.RelaxedPoint) -> Claims:
    """Raises InputError if the claims do not fit the plant."""
    reader = _Reader(model.plant.periods)
    of_units = {
        name: [*(side.prefix + "inlet_enthalpy_kj_per_kg" for side in unit.sides if side.inlet), *unit.claims]
        for name, unit in model.units.items()
    }
    of_tanks = {name: ["mass_t", "enthalpy_kj_per_kg"] for name, node in model.nodes.items() if node.is_tank}
    for name in model.layers.keys() & point.tanks.keys():
        of_tanks[name] += ["cold_enthalpy_kj_per_kg"] * bool(point.tanks[name].cold_enthalpy_kj_per_kg)
    reader.strangers("point.units", point.units, of_units, "unit")
    reader.strangers("point.tanks", point.tanks, of_tanks, "tank")
    claims = Claims(
        reader.entries("point.units", point.units, of_units), reader.entries("point.tanks", point.tanks, of_tanks)
    )
    if reader.faults:
        raise InputError(reader.faults)
    return claims
