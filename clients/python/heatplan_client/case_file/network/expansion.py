"""Replaces the `network` in the data of a case file by nodes and units."""

import math
from collections.abc import Mapping
from typing import Any

from heatplan.plant.faults import child, quoted
from heatplan.plant.rules import kind_with
from heatplan.v1 import rules_pb2
from heatplan_client.case_file.fluids import boiling_point_c
from heatplan_client.case_file.hints import field_advice
from heatplan_client.case_file.macros.definitions import by_name
from heatplan_client.case_file.network.parts import DEMAND, HEADER, PATH, PRODUCERS, RETURN, SUPPLY, TANKS, Parts
from heatplan_client.case_file.network.producers import read_producer
from heatplan_client.case_file.network.tanks import NODE_FIELDS, Tank, read_tank
from heatplan_client.case_file.network.temperatures import Temperature, numbers
from heatplan_client.case_file.origins import Origins

DEMAND_KIND, _SOURCE_KIND = kind_with(rules_pb2.ROLE_DEMAND, "inlet"), kind_with(rules_pb2.ROLE_BOUNDARY, "outlet")
FIELDS = (SUPPLY, RETURN, DEMAND, PRODUCERS, TANKS, "pressure_bar")
SUPPLY_FIELDS = (*NODE_FIELDS, "max_change_k_per_h", "initial_temperature_c")
PRESSURE_BAR = 10.0
MAX_SUPPLY_C = 95.0
# How hot a producer with no limit of its own may get, to make up for a cooler one.
BLENDING_C = 110.0
# No default comes closer to the boiling point. From that pressure on, water boils above 120 °C, so none does.
BELOW_BOILING_K, AMPLE_BAR = 2.0, 2.0


def with_network(data: Mapping[str, Any], origins: Origins) -> dict[str, Any]:
    """The case with no `network`, which is of use only if `origins` gets no faults. `data` stays as it is."""
    parts = Parts(data, origins)
    network = _known(parts, data[PATH], PATH, FIELDS)
    supply = _known(parts, network.get(SUPPLY), child(PATH, SUPPLY), SUPPLY_FIELDS)
    back = _known(parts, network.get(RETURN), child(PATH, RETURN), NODE_FIELDS[:1])
    fixed, least, most = (parts.temperature(supply, key, child(PATH, SUPPLY)) for key in NODE_FIELDS)
    lowest, returning = fixed or least, parts.temperature(back, "temperature_c", child(PATH, RETURN))
    # A misspelt name is one fault, and is not also missing.
    if lowest is None and not origins.faults:
        origins.refuse(child(PATH, SUPPLY), "needs temperature_c, or min_temperature_c to let the plan decide")
    elif returning is None and not origins.faults:
        origins.refuse(child(PATH, RETURN), "needs temperature_c")
    if lowest and returning and not origins.faults:
        liquid_c = _hottest_liquid_c(network)
        highest = fixed or most or _default_top(lowest, min(MAX_SUPPLY_C, liquid_c))
        if returning.lowest_c >= highest.highest_c:
            origins.refuse(returning.path, f"must be below the supply, which is at most {highest.highest_c:g} °C")
        _Network(parts, network, lowest, highest, liquid_c).add(supply, returning)
    return {key: value for key, value in data.items() if key != PATH} | parts.groups


def _known(parts: Parts, data: Any, path: str, known: tuple[str, ...]) -> dict[str, Any]:
    fields = parts.fields(data, path)
    for key in fields:
        if key not in known and parts.origins.has_room():
            parts.origins.refuse(child(path, key), f"unknown field {quoted(key)}{field_advice(key, known, known)[1]}")
    return fields


def _hottest_liquid_c(network: Mapping[str, Any]) -> float:
    """The limit on every default. A pressure that makes no sense is a fault of its own."""
    pressures_bar = numbers([network.get("pressure_bar", PRESSURE_BAR)])
    if not (pressures_bar and 0.01 <= pressures_bar[0] < AMPLE_BAR):
        return math.inf
    return math.floor(boiling_point_c(pressures_bar[0]) - BELOW_BOILING_K)


def _default_top(least: Temperature, usual_c: float) -> Temperature:
    """It is never below the minimum, so it follows one whose top is not known."""
    if least.is_forecast:
        return least.within(usual_c)
    return Temperature(max(usual_c, least.highest_c) if math.isfinite(least.highest_c) else usual_c, least.path)


class _Network:
    """The supply lies between `lowest` and `highest`, which are the same if it is fixed.

    Producers feed a header, which charges the tanks. That is the supply itself unless a tank needs it hotter.
    """

    def __init__(
        self, parts: Parts, network: dict[str, Any], lowest: Temperature, highest: Temperature, liquid_c: float
    ) -> None:
        self._usual_c, self._blending_c = min(MAX_SUPPLY_C, liquid_c), min(BLENDING_C, liquid_c)
        self._parts, self._network, self._lowest, self._highest = parts, network, lowest, highest
        self._water = {"fluid": "water", "pressure_bar": network.get("pressure_bar", PRESSURE_BAR)}
        self._tanks = [read_tank(*entry, parts) for entry in self._entries(TANKS)]
        self._producers = [each for entry in self._entries(PRODUCERS) if (each := read_producer(*entry, parts))]
        self._heaters = [each for each in self._producers if each.feeds_network]

    def _entries(self, key: str) -> list[tuple[str, Any, str]]:
        entries = by_name(self._network.get(key), child(PATH, key), self._parts.origins)
        return [(name, data, f"{PATH}.{key}.{name}") for name, data in entries.items()]

    def add(self, supply: dict[str, Any], returning: Temperature) -> None:
        parts = self._parts
        for tank in self._tanks:
            self._complete(tank)
        if parts.origins.faults:
            return
        self._add_ends(supply, returning)
        tanks_c = max((tank.highest_c for tank in self._tanks), default=-math.inf)
        header = HEADER if tanks_c > self._lowest.lowest_c else SUPPLY
        is_fixed = self._lowest is self._highest and (header == SUPPLY or all(tank.fixed for tank in self._tanks))
        top = self._highest.within(tanks_c)
        if header == HEADER:
            # A hot tank can make up for a header that is cooler than the supply.
            floor = self._lowest.floor(min((each.reaches_c for each in self._heaters), default=math.inf))
            limits = {"temperature_c": top} if is_fixed else {"min_temperature_c": floor, "max_temperature_c": top}
            parts.add("nodes", HEADER, self._water | limits, child(PATH, TANKS))
            parts.pipe("supply_line", HEADER, SUPPLY, child(PATH, TANKS))
        if header == HEADER or any(each.needs_c > self._lowest.lowest_c for each in self._heaters):
            parts.pipe("shunt", RETURN, SUPPLY, child(PATH, SUPPLY))
        for tank in self._tanks:
            tank.add(parts, self._water, header, header if is_fixed and tank.highest_c == tanks_c else SUPPLY)
            if tank.fixed and is_fixed and tank.highest_c < top.highest_c:
                parts.pipe(f"{tank.name}_shunt", RETURN, tank.name, tank.path)
        self._add_producers(header, top, returning, is_fixed, tanks_c)
        for name in (RETURN, SUPPLY, header, *(tank.name for tank in self._tanks)):
            parts.origins.move(f"nodes.{name}.pressure_bar", child(PATH, "pressure_bar"))

    def _complete(self, tank: Tank) -> None:
        """Gives a tank the temperatures that it does not state."""
        lowest, highest = self._lowest, self._highest
        if tank.fixed:
            return
        if lowest is highest and not (tank.least or tank.most):
            # A tank below the supply could not serve it alone, so one cool producer does not set its temperature.
            reached_c = max((each.reaches_c for each in self._heaters), default=math.inf)
            level_c = min(max(reached_c, lowest.lowest_c), lowest.highest_c)
            if tank.initial and tank.initial.is_constant and not lowest.is_constant:
                tank.fixed = tank.initial
            elif not lowest.is_forecast:
                # A supply temperature that cannot be read is a fault of its own.
                tank.fixed = Temperature(level_c if math.isfinite(lowest.highest_c) else self._usual_c, lowest.path)
                if not lowest.is_constant:
                    self._note(f"{tank.name} is held at {level_c:g} °C; its temperature_c sets another")
            else:
                cause = "is required, since the supply temperature is neither a number nor a heating curve"
                self._parts.origins.refuse(child(tank.path, "temperature_c"), cause)
            return
        if tank.most is None:
            top_c = highest.highest_c if math.isfinite(highest.highest_c) else self._usual_c
            tank.most = Temperature(top_c, highest.path)
        if tank.least is None and math.isfinite(lowest.lowest_c):
            tank.least = Temperature(min(lowest.lowest_c, tank.highest_c), lowest.path)

    def _note(self, text: str) -> None:
        self._parts.origins.choices.append(text)

    def _add_ends(self, supply: dict[str, Any], returning: Temperature) -> None:
        """The water comes back at a temperature that no plan changes, so the loop stays open."""
        parts, path = self._parts, child(PATH, DEMAND)
        top = {} if self._lowest is self._highest else {"max_temperature_c": self._highest}
        parts.add("nodes", SUPPLY, self._water | supply | top, child(PATH, SUPPLY))
        # The cold layer of a tank with a free temperature keeps that of an earlier return, and mixes into this one.
        is_mixed = not returning.is_constant and not all(tank.fixed for tank in self._tanks)
        parts.add(
            "nodes", RETURN, self._water | ({} if is_mixed else {"temperature_c": returning}), child(PATH, RETURN)
        )
        source = {"outlet": RETURN, "temperature_c": returning}
        parts.add("units", "return_water", {_SOURCE_KIND.name: source}, child(PATH, RETURN))
        demand = parts.fields(self._network.get(DEMAND), path)
        if "return_temperature_c" in demand:
            parts.origins.refuse(child(path, "return_temperature_c"), f"is given by {returning.path}; leave it out")
        parts.add(
            "units", DEMAND, {DEMAND_KIND.name: {"inlet": SUPPLY, **demand, "return_temperature_c": returning}}, path
        )
        parts.origins.move(f"units.{DEMAND}.{DEMAND_KIND.name}", path)

    def _add_producers(
        self, header: str, top: Temperature, returning: Temperature, is_fixed: bool, tanks_c: float
    ) -> None:
        """At fixed temperatures, a producer that is too cool for the tanks feeds the supply past the header."""
        past = [each for each in self._heaters if is_fixed and header == HEADER and each.reaches_c < tanks_c]
        feeding = [each for each in self._heaters if each not in past]
        stored_c = [tank.lowest_c if is_fixed and header == SUPPLY else tanks_c for tank in self._tanks]
        coolest_c = min([*(each.reaches_c for each in feeding), *stored_c], default=math.inf)
        must_blend = coolest_c < (top if is_fixed else self._lowest).highest_c
        for heater in self._heaters:
            if is_fixed and (heater.outlet_sets_efficiency or heater in past or not must_blend):
                heater.fix_outlet(self._highest if heater in past else top)
            elif must_blend and (is_fixed or top.highest_c <= self._lowest.highest_c):
                heater.limit_outlet(hottest := top.within(self._blending_c))
                if not (heater.fixed or heater.most) and heater.reaches_c >= hottest.highest_c == self._blending_c:
                    self._note(
                        f"{heater.name} may heat to {self._blending_c:g} °C to make up for cooler water; "
                        "its max_outlet_temperature_c sets another limit"
                    )
            else:
                heater.limit_outlet(top)
            if not is_fixed and heater.outlet_sets_efficiency:
                heater.floor_outlet(self._lowest)
        for heater in past:
            self._note(f"{heater.name} cannot always reach {tanks_c:g} °C, so it feeds the supply and charges no tank")
        for each in self._producers:
            if not each.is_heater and "outlet" not in each.spec:
                each.fix_outlet(returning)
            each.join(SUPPLY if each in past else header)
            self._parts.add("units", each.name, each.unit | {each.kind: each.spec}, f"{PATH}.{PRODUCERS}.{each.name}")
