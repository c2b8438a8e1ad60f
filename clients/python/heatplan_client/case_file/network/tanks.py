"""The tanks of a network."""

import math
from dataclasses import dataclass
from typing import Any

from heatplan.plant.faults import child
from heatplan_client.case_file.network.parts import RETURN, Parts
from heatplan_client.case_file.network.temperatures import Temperature

# The fields of a tank that are its node's. All others are those of its storage.
NODE_FIELDS = ("temperature_c", "min_temperature_c", "max_temperature_c")
_INITIAL = "initial_temperature_c"


@dataclass
class Tank:
    name: str
    path: str
    storage: dict[str, Any]
    fixed: Temperature | None
    least: Temperature | None
    most: Temperature | None
    initial: Temperature | None

    @property
    def lowest_c(self) -> float:
        return limit.lowest_c if (limit := self.fixed or self.least) else -math.inf

    @property
    def highest_c(self) -> float:
        return limit.highest_c if (limit := self.fixed or self.most) else math.inf

    def add(self, parts: Parts, water: dict[str, Any], header: str, served: str) -> None:
        limits = {key: each for key, each in zip(NODE_FIELDS, (self.fixed, self.least, self.most), strict=True) if each}
        storage = {"return_node": RETURN} | ({_INITIAL: self.fixed} if self.fixed else {}) | self.storage
        parts.add("nodes", self.name, water | limits | {"storage": storage}, self.path)
        parts.origins.move(f"nodes.{self.name}.storage", self.path)
        parts.pipe(f"{self.name}_charge", header, self.name, self.path)
        parts.pipe(f"{self.name}_discharge", self.name, served, self.path)


def read_tank(name: str, data: Any, path: str, parts: Parts) -> Tank:
    fields = parts.fields(data, path)
    if "storage" in fields:
        parts.origins.refuse(child(path, "storage"), "leave this level out, and write its fields under the tank's name")
    storage = {key: value for key, value in fields.items() if key not in NODE_FIELDS}
    tank = Tank(name, path, storage, *(parts.temperature(fields, key, path) for key in (*NODE_FIELDS, _INITIAL)))
    for limit in (tank.fixed, tank.most):
        if limit and not limit.is_constant:
            parts.origins.refuse(limit.path, "must be one number for a tank of the network")
    return tank
