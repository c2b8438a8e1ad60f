"""The temperatures that a case states."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from google.protobuf.message import Message

from heatplan.plant.plant import Array, Plant
from heatplan.simulator.fluids.base import Fluid
from heatplan.simulator.fluids.water import BOILING_MARGIN_K, Water
from heatplan.v1 import case_pb2


class Stated(NamedTuple):
    """A field, the node whose fluid it is about (if any), and its values."""

    path: str
    node: str | None
    values_c: Array

    @property
    def is_limit(self) -> bool:
        return self.path.rpartition(".")[2].startswith(("min_", "max_"))

    @property
    def is_upper_limit(self) -> bool:
        return self.path.rpartition(".")[2].startswith("max_")


def stated_temperatures(plant: Plant) -> list[Stated]:
    def fields_of(holder: Message) -> Iterator[tuple[str, Array]]:
        for field, value in holder.ListFields():
            if field.name.endswith(("temperature_c", "above_c")):
                values_c = plant.values(holder, field.name) if field.message_type else np.array([value])
                if np.isfinite(values_c).any():
                    yield field.name, values_c[np.isfinite(values_c)]

    stated = []
    for name, node in plant.nodes.items():
        for path, holder in ((f"nodes.{name}", node), (f"nodes.{name}.storage", node.storage)):
            stated += [Stated(f"{path}.{field}", name, values_c) for field, values_c in fields_of(holder)]
    for unit in plant.units.values():
        for field, values_c in fields_of(unit.spec):
            side = unit.side_of(field)
            # A consumer cools its fluid at the pressure of its inlet.
            at = (side.inlet if field.startswith("return_") else side.outlet or side.inlet) if side else None
            stated.append(Stated(f"{unit.path}.{field}", at, values_c))
    return stated


def impossible_temperatures(stated: list[Stated], fluids: Mapping[str, Fluid]) -> Iterator[case_pb2.Fault]:
    """Those that the fluid's properties do not cover, or that leave open whether water is liquid or steam."""
    for field in stated:
        if field.node is None:
            continue
        fluid, values_c = fluids[field.node], field.values_c
        if isinstance(fluid, Water):
            if (np.abs(values_c - fluid.boiling_c) < BOILING_MARGIN_K).any():
                message = (
                    f"water boils at {fluid.boiling_c:.6f} °C at {fluid.pressure_bar:g} bar: "
                    "state a lower temperature for liquid, or a higher one for steam"
                )
                yield case_pb2.Fault(path=field.path, message=message)
        elif fluid.boils and not field.is_upper_limit and values_c.max() > fluid.hottest_c:
            message = f"must be at most {fluid.hottest_c:g} °C, not {values_c.max():g} °C: {fluid.boils}"
            yield case_pb2.Fault(path=field.path, message=message)
            continue
        elif field.is_limit:
            continue
        if (outside := values_c[(values_c < fluid.coldest_c) | (values_c > fluid.hottest_c)]).size:
            message = (
                f"{fluid.name} must be between {fluid.coldest_c:g} and {fluid.hottest_c:g} °C, not {outside[0]:g} °C"
            )
            yield case_pb2.Fault(path=field.path, message=message)
