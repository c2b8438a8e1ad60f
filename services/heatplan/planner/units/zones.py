"""Heat transfer in which water boils or condenses.

Each side is cut into stretches of one phase, and each pair of a hot and a cold stretch is a zone: a small exchanger
with its own heat and its own share of the surface. No arrangement of the zones needs less surface than counter-current
flow, or keeps the streams further apart. So the heats need only be limited from above, and no binary orders them.
"""

from dataclasses import dataclass, field, replace

from heatplan.planner.model.builder import Expression, TransferSide, Variable, is_fixed
from heatplan.planner.model.model import Role
from heatplan.planner.network.functions import heat_beyond_kw
from heatplan.planner.network.network import Network, State, Stream
from heatplan.planner.units.heat_transfer import limit_by_terminals
from heatplan.planner.units.passage import Passage

HOT, COLD = -1, 1


@dataclass(frozen=True)
class _Stretch:
    """A part of a side, from `state` to at most the enthalpy `furthest`. With no stream it keeps its temperature.

    `most_kw` limits the heat of this stretch and all before it.
    """

    state: State
    stream: Stream | None
    furthest: float
    most_kw: Expression | None = None

    @property
    def range(self) -> tuple[float, float]:
        return min(self.state.enthalpy.lb, self.furthest), max(self.state.enthalpy.ub, self.furthest)

    def best_c(self, sign: int) -> float:
        fluid, enthalpy = self.state.fluid, self.state.enthalpy
        best_c = fluid.lowest_temperature_c(enthalpy.lb) if sign == COLD else fluid.highest_temperature_c(enthalpy.ub)
        return float(best_c)

    def as_transfer(self) -> TransferSide:
        table, flow = self.state.fluid.table, self.stream and self.stream.flow
        return TransferSide(table, table, flow, self.state.enthalpy, *self.range)

    def after(self, network: Network, gain_kw: Expression) -> "_Stretch":
        """What is left of it."""
        if self.stream is None:
            return self
        stream = self.stream.heated(gain_kw)
        return replace(self, stream=stream, state=network.state_of("zone_enthalpy", stream, self.state, *self.range))


@dataclass
class _Zone:
    """By the sign of each side: the place of its stretch, and what is left of that before and after the zone."""

    places: dict[int, int]
    heat: Variable
    surface: Variable
    before: dict[int, _Stretch] = field(default_factory=dict)
    after: dict[int, _Stretch] = field(default_factory=dict)


def limit_by_zones(
    network: Network, heat: Variable, hot: Passage | State, cold: Passage | State, ua_kw_per_k: float, approach_k: float
) -> None:
    """heat = sum of Q, each Q <= share x UA LMTD of its zone with the approach at both ends, and sum of shares <= 1

    A state stands for a body at one temperature.
    """
    builder, sides = network.builder, {HOT: _stretches(network, hot, HOT), COLD: _stretches(network, cold, COLD)}
    if len(sides[HOT]) == len(sides[COLD]) == 1 or heat.ub == 0:
        return
    # From the hot end to the cold end.
    zones = [
        _Zone({HOT: row, COLD: column}, builder.variable("zone_heat_kw", 0, heat.ub), builder.variable("surface", 0, 1))
        for row, warmer in enumerate(sides[HOT])
        for column, colder in reversed(list(enumerate(sides[COLD])))
        if warmer.best_c(HOT) - colder.best_c(COLD) > approach_k
    ]
    builder.equal(heat, sum(zone.heat for zone in zones))
    builder.at_most(sum(zone.surface for zone in zones), network.share().amount)
    is_general = network.static or any(stretches[0].state.fluid.is_mixed for stretches in sides.values())
    for sign, stretches in sides.items():
        _pass_zones(network, sign, stretches, zones[::-sign], needs_outlets=is_general)
        _keep_approach(network, sign, sides, zones, approach_k)
    for zone in zones:
        _limit_zone(network, zone, ua_kw_per_k, approach_k, is_general)


def _stretches(network: Network, side: Passage | State, sign: int) -> list[_Stretch]:
    """In the order of its flow. Water meets the surface at the higher of its two pressures."""
    if isinstance(side, State):
        return [_Stretch(side, None, side.enthalpy.lb)]
    builder, enthalpy, furthest = network.builder, side.inlet.enthalpy, side.high if sign == COLD else side.low
    if side.fluid.wet is None:
        return [_Stretch(side.inlet, side.entering, furthest)]
    water = max(side.inlet.fluid, side.fluid, key=lambda fluid: fluid.boiling_c)
    inlet, (first, last), (onset, end) = State(water, enthalpy, {}), enthalpy.bounds[::sign], water.saturated[::sign]

    def until_kw(corner: float) -> Expression | None:
        if sign * (furthest - corner) <= 0:
            return None
        return heat_beyond_kw(network, inlet, side.entering, -sign, dict.fromkeys(water.tables, corner))

    stretches = []
    if sign * (onset - first) > 0:
        stretches.append(_Stretch(inlet, side.entering, sign * min(sign * onset, sign * furthest), until_kw(onset)))
    if sign * (end - first) > 0 and sign * (furthest - onset) > 0:
        boiling = State(water, builder.variable("zone_enthalpy", onset, onset), {})
        stretches.append(_Stretch(boiling, None, onset, until_kw(end)))
    if sign * (furthest - end) > 0 and stretches:
        # It begins where the change of phase ends, or at the inlet if that lies beyond.
        low, high = sorted((end, sign * max(sign * end, sign * last)))
        start = State(water, builder.variable("zone_enthalpy", low, high), {})
        if low < high:
            builder.at_most(sign * enthalpy, sign * start.enthalpy)
        stretches.append(_Stretch(start, network.portion(start, side.entering.flow), furthest))
    return stretches or [_Stretch(inlet, side.entering, furthest)]


def _pass_zones(
    network: Network, sign: int, stretches: list[_Stretch], zones: list[_Zone], needs_outlets: bool
) -> None:
    """Leads a side through the zones, which are in the order of its flow."""
    so_far_kw: Expression = 0
    for place, stretch in enumerate(stretches):
        own, left = [zone for zone in zones if zone.places[sign] == place], stretch
        for zone in own:
            zone.before[sign], so_far_kw = left, so_far_kw + zone.heat
            if needs_outlets or zone is not own[-1]:
                left = left.after(network, sign * zone.heat)
            zone.after[sign] = left
        if stretch.most_kw is not None:
            network.builder.at_most(so_far_kw, stretch.most_kw)


def _keep_approach(
    network: Network, sign: int, sides: dict[int, list[_Stretch]], zones: list[_Zone], approach_k: float
) -> None:
    """All heat from where a side begins to change its phase is at most what the other has beyond the approach there.

    It follows from the zones, but is linear at a fixed inlet.
    """
    other = sides[-sign][0]
    for place, stretch in enumerate(sides[sign]):
        if stretch.stream is None and stretch.state.fluid.wet and other.stream is not None:
            reach_c = stretch.state.fluid.boiling_c + sign * approach_k
            enthalpies = {
                part: float(table.inverse(reach_c - sign * table.error_at(table.inverse(reach_c))))
                for part, table in other.state.fluid.tables.items()
            }
            most_kw = heat_beyond_kw(network, other.state, other.stream, sign, enthalpies)
            heat_kw = sum(zone.heat for zone in zones if zone.places[sign] >= place)
            network.builder.at_most(heat_kw, most_kw, Role.TIGHTENING)


def _limit_zone(network: Network, zone: _Zone, ua_kw_per_k: float, approach_k: float, is_general: bool) -> None:
    builder, hot, cold = network.builder, zone.before[HOT], zone.before[COLD]
    are_bodies = hot.stream is None and cold.stream is None
    if are_bodies and is_fixed(hot.state.enthalpy) and is_fixed(cold.state.enthalpy):
        builder.at_most(zone.heat, ua_kw_per_k * (hot.best_c(HOT) - cold.best_c(COLD)) * zone.surface)
    elif is_general or are_bodies:
        passing = builder.variable("passes_heat", 0, 1, binary=True)
        ends = (hot.state, zone.after[COLD].state), (zone.after[HOT].state, cold.state)
        limit_by_terminals(network, zone.heat, passing, ends, ua_kw_per_k, approach_k, zone.surface)
    else:
        builder.transfer(zone.heat, zone.surface, (hot.as_transfer(), cold.as_transfer()), ua_kw_per_k, approach_k)
