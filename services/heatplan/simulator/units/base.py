"""What the flowsheet knows of a unit."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from heatplan.plant.controls import unit_controls
from heatplan.plant.plant import Plant, Unit, pressure_bar
from heatplan.simulator.columns.trees import by_period
from heatplan.simulator.fluids.base import MJ_PER_KWH, Fluid, State
from heatplan.simulator.fluids.condensing import Condensing
from heatplan.simulator.fluids.gas import Gas
from heatplan.simulator.fluids.media import Media
from heatplan.simulator.physics.transfer import Passage
from heatplan.simulator.verdict.checks import (
    FLOW_SLACK_T_PER_H,
    HEAT_SLACK_KW,
    RELATIVE_TOLERANCE,
    TEMPERATURE_TOLERANCE_K,
    TRACE,
    Inspector,
    Limits,
)
from heatplan.v1 import plan_pb2, properties_pb2

# A smaller flow is a solver's rounding. It takes up no heat, or rounding in the heat could make it boil.
TRICKLE_T_PER_H = 1e-5


class Order(NamedTuple):
    """The set points of a unit in one period. It has a flow for each of its sides, and `settings` has them all.

    `memory` is what the unit's operation in the period before has left.
    """

    flows_t_per_h: Sequence[float]
    heat_kw: float
    on: bool
    settings: Mapping[str, float]
    memory: Any = None


class Stream(NamedTuple):
    """What a unit gives to a node."""

    node: str
    fluid: Fluid
    flow_t_per_h: float
    enthalpy_mj_per_h: float


class Move(NamedTuple):
    """Material that a unit gives, or where negative takes, at a period's "start", "during" it or at its "end"."""

    material: str
    moment: str
    mass_t: float


@dataclass(slots=True)
class Operation:
    """What a unit truly does in one period.

    `values` is keyed by the quantities of UnitPlan, and `rates` by the fields of Totals, as amounts for each hour.
    `streams` has those of the sides with an outlet, in order, and then any that the unit makes itself. `outlets` has a
    state for each side; without it, fluid that leaves the plant does so unchanged. `short_kw` is heat that a demand
    lacks and nobody pays for. The ledger follows from all this.
    """

    values: dict[str, float]
    streams: Sequence[Stream] = ()
    outlets: Sequence[State] = ()
    uses_kw: Sequence[tuple[str, float]] = ()
    rates: dict[str, float] = field(default_factory=dict)
    gives_to_levels_kw: Sequence[tuple[str, float]] = ()
    moves: Sequence[Move] = ()
    occupies: Sequence[str] = ()
    memory: Any = None
    short_kw: float = 0.0


@dataclass(slots=True)
class Audit:
    """What a unit gives to its nodes if a relaxation's claims are believed, and the errors of its own terms."""

    streams: Sequence[Stream]
    errors_kw: Mapping[plan_pb2.Term.ValueType, float] = field(default_factory=dict)


class UnitModel(ABC):
    """A unit's physics. It holds no state of a run, so threads share it.

    `inlets` has the state at each side that takes from a node, in the order of the sides.

    `run`, `check` and `audit` are written for one period. On a long horizon they are first tried with columns in place
    of the numbers, so they may change nothing but what they return and tell the inspector.
    """

    # The lists of UnitClaims that it needs beside its enthalpies.
    claims: tuple[str, ...] = ()
    initial_memory: Any = None
    # Whether it gives its fluid a temperature of its own, whatever comes in.
    sets_outlet = False

    def __init__(self, unit: Unit, plant: Plant, media: Media) -> None:
        self.name, self.sides, self.controls = unit.name, unit.sides, unit_controls(unit)
        self.inlet_nodes = [side.inlet for side in unit.sides if side.inlet]
        self.outlet_nodes = [side.outlet for side in unit.sides if side.outlet]
        self.flow_fields = self.controls[: len(unit.sides)]
        self.flow_is_fixed = [unit.spec.HasField(name) for name in self.flow_fields]
        self.ambient_c = by_period(plant.values(plant.case, "ambient_temperature_c"))
        self.takes_waste = [side.inlet in media.waste_nodes for side in unit.sides]
        self._flow_limits = [limits_of(plant, unit, name, floor=0.0) for name in self.flow_fields]
        self._outlet_limits = [limits_of(plant, unit, side.prefix + "outlet_temperature_c") for side in unit.sides]
        self._outlet_fluids = [
            None if side.outlet in plant.gases_upstream else media.fluids.get(side.outlet or "") for side in unit.sides
        ]
        self.inlet_bar = [pressure_bar(plant.nodes[node]) for node in self.inlet_nodes]

    @abstractmethod
    def run(self, period: int, order: Order, inlets: Sequence[State]) -> Operation: ...

    def check(
        self, period: int, order: Order, inlets: Sequence[State], operation: Operation, inspector: Inspector
    ) -> None:
        for side in range(len(self.sides)):
            self.check_flow(period, side, order, inspector)

    def probe(self, period: int, order: Order, inlets: Sequence[State], inspector: Inspector) -> None:
        """Notes each heat that could be no greater, by asking for a little more."""
        raised_kw = {
            name: heat_kw * (1 + 2 * RELATIVE_TOLERANCE)
            for name, heat_kw in order.settings.items()
            if "heat_kw" in name and heat_kw > HEAT_SLACK_KW
        }
        if raised_kw:
            more = order._replace(heat_kw=raised_kw.get("heat_kw", 0.0), settings={**order.settings, **raised_kw})
            values = self.run(period, more, inlets).values
            for name in raised_kw:
                if values[name] < order.settings[name] * (1 + RELATIVE_TOLERANCE):
                    inspector.binds(period, name, True, "all that can pass at these flows and temperatures")

    def check_flow(self, period: int, side: int, order: Order, inspector: Inspector) -> None:
        (low, high), flow = self._flow_limits[side], order.flows_t_per_h[side]
        inspector.within(period, self.flow_fields[side], flow, low[period], high[period], FLOW_SLACK_T_PER_H)

    def check_off(self, period: int, order: Order, inspector: Inspector) -> None:
        reason = "the unit is off"
        inspector.within(period, "flow_t_per_h", order.flows_t_per_h[0], 0.0, 0.0, FLOW_SLACK_T_PER_H, reason)
        inspector.within(period, "heat_kw", order.heat_kw, 0.0, 0.0, HEAT_SLACK_KW, reason)

    def check_outlet(self, period: int, side: int, flow_t_per_h: float, outlet: State, inspector: Inspector) -> None:
        """Its limits hold while it flows. Steam that leaves the plant may be wet."""
        prefix, (low, high) = self.sides[side].prefix + "outlet_", self._outlet_limits[side]
        if flow_t_per_h > TRACE:
            inspector.state(period, prefix, outlet, may_be_wet=self.sides[side].outlet is None)
        if flow_t_per_h > FLOW_SLACK_T_PER_H:
            inspector.temperature(period, prefix + "temperature_c", outlet.temperature_c, low[period], high[period])
            if isinstance(outlet.fluid, Gas):
                check_dry(period, prefix + "temperature_c", outlet, self.inlet_bar[side], inspector)

    def audit(self, period: int, order: Order, inlets: Sequence[State], claims: Mapping[str, float]) -> Audit:
        return Audit(self.run(period, order, inlets).streams)

    def overdrawn_kwh(self, memory: Any) -> float:
        """The heat of its initial state that it was to keep to the end, and has given up."""
        return 0.0

    def tabulate(self, properties: properties_pb2.PlantProperties) -> None:  # noqa: B027
        """Adds what the planner needs to know of this unit. Most kinds have nothing to add."""

    def key_temperatures_c(self) -> Iterable[float]:
        """Those at which the planner needs exact enthalpies, beside the ones that the case states."""
        return ()

    def passage(self, side: int, order: Order, inlets: Sequence[State]) -> Passage:
        return Passage(order.flows_t_per_h[side], inlets[side], self._outlet_fluids[side] or inlets[side].fluid)

    def stream(self, side: int, passage: Passage, gained_kw: float) -> Stream:
        enthalpy_mj_per_h = passage.flow_t_per_h * passage.inlet.enthalpy_kj_per_kg + MJ_PER_KWH * gained_kw
        return Stream(self.outlet_nodes[side], passage.fluid, passage.flow_t_per_h, enthalpy_mj_per_h)

    def recovery(self, side: int, heat_kw: float) -> dict[str, float]:
        """The rates for heat that is taken from a side and put to use."""
        return {"heat_recovered_kwh": heat_kw} if self.takes_waste[side] else {}

    def above_ambient_kw(self, period: int, fluid: Fluid, flow_t_per_h: float, enthalpy_mj_per_h: float) -> float:
        return max(enthalpy_mj_per_h - flow_t_per_h * fluid.enthalpy(self.ambient_c[period]), 0.0) / MJ_PER_KWH


def check_dry(period: int, quantity: str, gas: State, pressure_bar: float, inspector: Inspector) -> None:
    assert isinstance(gas.fluid, Gas)
    dew_point_c = Condensing(gas.fluid, pressure_bar).dew_point_c
    if gas.temperature_c < dew_point_c - TEMPERATURE_TOLERANCE_K:
        reason = "its dew point: water condenses, and its heat is not counted"
        inspector.warn(period, quantity, gas.temperature_c, dew_point_c, reason)


def limits_of(plant: Plant, unit: Unit, name: str, floor: float = float("-inf")) -> Limits:
    return Limits.of(plant.limits(unit.spec, name, floor))


def profile_of(plant: Plant, unit: Unit, name: str) -> list[float]:
    return by_period(plant.values(unit.spec, name))
