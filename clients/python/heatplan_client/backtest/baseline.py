"""The plant as a tool with fixed temperatures would plan it.

Such a tool is linear. It must fix the temperature of a tank, of a header that consumers or tanks draw on, and of an
outlet that sets an efficiency, as a heat pump's does. It can still blend streams, and mix them down with return water.
All else keeps its freedom, which can only make the saving smaller.
"""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, replace

import numpy as np

from heatplan.plant.faults import advice, quoted
from heatplan.plant.plant import Array, Plant
from heatplan.v1 import case_pb2, rules_pb2
from heatplan_client.backtest import levels, mixing
from heatplan_client.backtest.errors import BacktestError
from heatplan_client.backtest.feeds import Feed, feeds_of, hottest_unmixed_c, is_fixed, is_plain_pipe, settled_c
from heatplan_client.backtest.linearity import nonlinear_parts
from heatplan_client.backtest.tanks import Tank, Trial, heat_capacity_kj_per_kg_k

# Each with how far it must be from those before it, in K. A tank that is just too cool needs a boiler to be of use.
_TRIALS: dict[Trial, float] = {"initial": 0, "needed": 0.01, 0: 2, 1 / 3: 2, 2 / 3: 2, 1: 2}


@dataclass(frozen=True)
class Choice:
    """What became of a free temperature. A range is absent where it is left as the case has it."""

    kind: str  # "node" or "outlet"
    name: str
    why: str
    range_c: tuple[Array, Array] | None = None


@dataclass(frozen=True)
class Baseline:
    case: case_pb2.Case
    choices: list[Choice]

    @property
    def fixes_anything(self) -> bool:
        return any(choice.range_c for choice in self.choices)

    @property
    def nonlinear_parts(self) -> list[str]:
        return nonlinear_parts(Plant(self.case))

    @property
    def tanks_c(self) -> dict[str, float]:
        """The temperature of each tank that is held."""
        tops_c = {each.name: float(each.range_c[1][0]) for each in self.choices if each.range_c and each.kind == "node"}
        return {name: top_c for name, top_c in tops_c.items() if self.case.nodes[name].HasField("storage")}


def make_baselines(case: case_pb2.Case, nodes: Mapping[str, str], outlets: Mapping[str, str]) -> list[Baseline]:
    """The candidates, which differ in the temperatures of the tanks. The first has the initial ones, if it can.

    `nodes` and `outlets` take the place of the defaults, each with a number, a series or "free".
    """
    found: list[Baseline] = []
    for trial, apart_k in _TRIALS.items():
        fixed = deepcopy(case)
        baseline = Baseline(fixed, _Maker(Plant(fixed), nodes, outlets, trial).fix_all())
        levels_c = baseline.tanks_c
        if all(any(abs(each.tanks_c[name] - levels_c[name]) >= apart_k for name in levels_c) for each in found):
            found.append(baseline)
    return found


class _Maker:
    """It changes the plant's case."""

    def __init__(self, plant: Plant, nodes: Mapping[str, str], outlets: Mapping[str, str], trial: Trial) -> None:
        self._plant, self._given_nodes, self._given_outlets, self._trial = plant, nodes, outlets, trial
        self._free_nodes = [name for name in plant.nodes if not is_fixed(plant, name)]
        # The temperature to which each node that is not free wants its feeds heated.
        self._wanted_c = {
            name: self._limits_c(name)[0]
            for name in plant.nodes
            if name not in self._free_nodes and not Tank(plant, name).cools
        }

    def fix_all(self) -> list[Choice]:
        for flag, noun, given, known in (
            ("--fix", "node", self._given_nodes, self._free_nodes),
            ("--fix-outlet", "heater or exchanger", self._given_outlets, list(self._free_outlets())),
        ):
            for name in given.keys() - known:
                raise BacktestError(f"{flag}: {quoted(name)} is no {noun} with a free temperature{advice(name, known)}")
        for name in set(self._free_nodes) - self._given_nodes.keys():
            if (settled := settled_c(self._plant, name)) is not None:
                self._hold(name, settled, settled, settled, "")
                self._free_nodes.remove(name)
        # A header depends on the tanks that it serves, one that only mixes on both, and an outlet on them all.
        nodes, plant = self._plant.nodes, self._plant
        ordered = sorted(
            self._free_nodes, key=lambda name: (not nodes[name].HasField("storage"), not plant.demands_on([name]))
        )
        choices = [choice for name in ordered for choice in self._node(name)]
        choices += [self._outlet(feed) for _, feed in sorted(self._free_outlets().items())]
        return [self._mixed_down(choice) for choice in choices]

    def _free_outlets(self) -> dict[str, Feed]:
        feeds = (feed for name in self._plant.nodes for feed in feeds_of(self._plant, name))
        return {feed.unit.name: feed for feed in feeds if feed.is_decided and feed.can_be_fixed}

    def _mixed_down(self, choice: Choice) -> Choice:
        """Gives a node return water, if some feed is hotter than it is held."""
        plant, name = self._plant, choice.name
        if choice.kind != "node" or not choice.range_c or (hottest_unmixed_c(plant, name) <= choice.range_c[1]).all():
            return choice
        if (cold := mixing.cold_node(plant, name, choice.range_c[0])) is None:
            return choice
        mixing.add_pipe(plant.case, f"{name}_shunt", cold, name)
        self._plant = Plant(plant.case)
        return replace(choice, why=f"{choice.why}; mixed down from {cold}")

    def _limits_c(self, node: str) -> tuple[Array, Array]:
        return self._plant.limits(self._plant.nodes[node], "temperature_c")

    def _node(self, name: str) -> list[Choice]:
        node, given = self._plant.nodes[name], self._given_nodes.get(name)
        if given == levels.FREE:
            return [Choice("node", name, "as asked")]
        asked_c = None if given is None else levels.asked_c(self._plant, f"--fix {name}", given, self._limits_c(name))
        if node.HasField("storage"):
            return [self._tank(name, asked_c)]
        highest_c = self._limits_c(name)[1]
        if not self._plant.demands_on([name]):
            return [self._mixer(name) if asked_c is None else self._hold(name, asked_c, asked_c, asked_c, "as asked")]
        choice = self._header(name) if asked_c is None else self._hold(name, asked_c, asked_c, asked_c, "as asked")
        return [choice, *self._charging_header(choice, highest_c)]

    def _charging_header(self, choice: Choice, highest_c: Array) -> list[Choice]:
        """A header that is held below the tanks that it charges gets a hotter one before it."""
        if not choice.range_c:
            return []
        tanks = [name for name in mixing.charged_tanks(self._plant, choice.name) if name in self._wanted_c]
        level_c = np.minimum(np.max([choice.range_c[1], *(self._wanted_c[name] for name in tanks)], axis=0), highest_c)
        if (level_c <= choice.range_c[1]).all() or not mixing.cold_node(self._plant, choice.name, choice.range_c[0]):
            return []
        name = mixing.split_header(self._plant, choice.name)
        self._plant = Plant(self._plant.case)
        why = f"added before {choice.name}, to charge {', '.join(tanks)}"
        return [self._hold(name, level_c, level_c, level_c, why)]

    def _mixer(self, name: str) -> Choice:
        """A header that heaters feed, and that divides its water among nodes which are held."""
        plant = self._plant
        onward = [side.outlet if is_plain_pipe(unit) else None for unit, side in plant.takers(name)]
        if plant.nodes[name].fluid == case_pb2.FLUID_FLUE_GAS:
            return Choice("node", name, "flue gas")
        heaters = [feed for feed in feeds_of(plant, name) if feed.unit.is_heater and feed.is_heated]
        if len(onward) < 2 or not heaters or not all(each in self._wanted_c for each in onward):
            return Choice("node", name, "it only mixes")
        needed_c = np.max([self._wanted_c[each] for each in onward if each], axis=0)
        reached_c = np.max([feed.limits_c[1] for feed in heaters], axis=0)
        level_c = np.clip(np.minimum(needed_c, reached_c), *self._limits_c(name))
        for tank in mixing.charged_tanks(plant, name):
            hotter = [each for each in onward if each and (self._wanted_c[each] > self._wanted_c[tank]).any()]
            mixing.discharge_into(plant, name, tank, hotter)
        self._plant = Plant(plant.case)
        return self._hold(name, level_c, level_c, level_c, f"to serve {', '.join(sorted(map(str, set(onward))))}")

    def _hold(self, name: str, low_c: Array, high_c: Array, wanted_c: Array, why: str) -> Choice:
        levels.set_range(self._plant.nodes[name], "temperature_c", low_c, high_c)
        self._wanted_c[name] = wanted_c
        return Choice("node", name, why, (low_c, high_c))

    def _tank(self, name: str, asked_c: Array | None) -> Choice:
        if asked_c is not None and asked_c.min() < asked_c.max():
            raise BacktestError(f"--fix {name}: a tank takes one number, not a series")
        tank = Tank(self._plant, name)
        level_c = tank.level_c(self._trial) if asked_c is None else float(asked_c[0])
        if level_c is None:
            return Choice("node", name, "its feeds have no temperature in common to charge it at")
        why = "the cheapest that was tried" if asked_c is None else "as asked"
        if tank.cools:
            why += "; it loses stock in place of temperature"
        tank.hold_at(level_c)
        levels_c = np.full(self._plant.periods, level_c)
        return self._hold(name, levels_c, levels_c, levels_c, why)

    def _header(self, name: str) -> Choice:
        plant, (low_c, high_c) = self._plant, self._limits_c(name)
        consumers = [unit.spec for unit in plant.demands_on([name])]
        if plant.nodes[name].fluid == case_pb2.FLUID_FLUE_GAS:
            return Choice("node", name, "flue gas")
        if any(np.array_equal(*plant.limits(consumer, "flow_t_per_h", 0)) for consumer in consumers):
            return Choice("node", name, "a fixed flow ties it to the demand")
        if any((low_c <= plant.values(consumer, "return_temperature_c")).any() for consumer in consumers):
            return Choice("node", name, "it has no lowest temperature above the return")
        held_tanks = self._wanted_c.keys() & mixing.charged_tanks(plant, name)
        for unit, side in plant.takers(name):
            if unit.role == rules_pb2.ROLE_TRANSPORT and side.outlet and side.outlet not in held_tanks:
                loses_heat = unit.states("insulation", "loss_kw_per_k")
                if loses_heat or (self._limits_c(side.outlet)[0] > low_c).any():
                    return Choice("node", name, f"it must be hot enough for {side.outlet}")
        level_c = low_c
        for consumer in consumers:
            most_kw_per_k = (
                plant.limits(consumer, "flow_t_per_h")[1] * heat_capacity_kj_per_kg_k(plant.nodes[name]) / 3.6
            )
            rise_k = plant.values(consumer, "heat_kw") / np.maximum(most_kw_per_k, 1e-9)
            level_c = np.clip(plant.values(consumer, "return_temperature_c") + rise_k, level_c, high_c)
        why = "its lowest allowed temperature"
        if (level_c > low_c).any():
            why += ", or what the greatest flow needs"
        eased_c = np.minimum(mixing.within_change_limit(plant, plant.nodes[name], level_c), high_c)
        if (eased_c > level_c).any():
            level_c, why = eased_c, f"{why}, or what its limit on changes needs"
        top_c = np.clip(hottest_unmixed_c(plant, name), level_c, high_c)
        if (top_c > level_c).any() and not mixing.cold_node(plant, name, level_c):
            return self._hold(name, low_c, top_c, level_c, f"{why}, or as hot as feeds that nothing mixes down")
        return self._hold(name, level_c, level_c, level_c, why)

    def _outlet(self, feed: Feed) -> Choice:
        name, node, given = feed.unit.name, feed.side.outlet or "", self._given_outlets.get(feed.unit.name)
        if given == levels.FREE:
            return Choice("outlet", name, "as asked")
        is_tank, is_felt = self._plant.nodes[node].HasField("storage"), feed.unit.outlet_sets_efficiency
        target = self._target(node) if is_felt or is_tank else None
        if given is not None:
            level_c, why = levels.asked_c(self._plant, f"--fix-outlet {name}", given, feed.limits_c), "as asked"
        elif target is None:
            return Choice("outlet", name, f"only the blend in {node} counts")
        elif is_felt or all(each.can_give(self._wanted_c[node]) for each in feeds_of(self._plant, node)):
            level_c = np.clip(np.clip(self._wanted_c[target], *self._limits_c(node)), *feed.limits_c)
            why = f"to match {target}" + ("" if np.array_equal(level_c, self._wanted_c[target]) else ", where it can")
        else:
            return Choice("outlet", name, f"it has to make up for other feeds of {node}")
        levels.set_range(feed.unit.spec, feed.field, level_c, level_c)
        return Choice("outlet", name, why, (level_c, level_c))

    def _target(self, node: str) -> str | None:
        """The nearest node downstream that is held at a temperature, with no free tank on the way."""
        waiting = [node]
        for name in waiting:
            if name in self._wanted_c:
                return name
            if not self._plant.nodes[name].HasField("storage"):
                takers = self._plant.takers(name)
                onward = [side.outlet for unit, side in takers if unit.role != rules_pb2.ROLE_DEMAND]
                waiting += [each for each in dict.fromkeys(onward) if each and each not in waiting]
        return None
