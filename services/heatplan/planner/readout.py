"""Reads set points and claims out of a solution."""

from dataclasses import dataclass, replace

import numpy as np

from heatplan.planner.model.model import Box, Model, Owner
from heatplan.planner.network.fluids import KJ_PER_KG_PER_KWH_PER_T, Fluid
from heatplan.planner.relaxation.partition import Partition
from heatplan.planner.round_trips import cancel_round_trips
from heatplan.plant.controls import list_of, material_controls, unit_controls
from heatplan.plant.plant import Array, Plant, Unit
from heatplan.plant.reserves import calls_of, while_called
from heatplan.v1 import operation_pb2, plan_pb2

NEGLIGIBLE = 1e-7  # the solver's tolerance: less than this is no flow and no heat
LEAST_RANGE_K = 0.05


@dataclass(frozen=True)
class Readout:
    plant: Plant
    model: Model
    fluids: dict[str, Fluid]
    values: Array
    call: str = ""

    def _has(self, owner: Owner, quantity: str) -> bool:
        return (owner._replace(call=self.call), quantity) in self.model.outputs

    def _read(self, owner: Owner, quantity: str) -> Array:
        return self.model.outputs[owner._replace(call=self.call), quantity].activity(self.values)

    def _amount(self, owner: Owner, quantity: str) -> Array:
        amount = self._read(owner, quantity)
        return np.where(amount > NEGLIGIBLE, amount, 0.0)

    def _setting(self, owner: Owner, quantity: str) -> Array:
        """A share of the fuel is no linear output, so the model has its amount."""
        if not quantity.endswith("_share"):
            return self._amount(owner, quantity)
        part_kw, fuel_kw = self._amount(owner, quantity.replace("_share", "_kw")), self._amount(owner, "fuel_kw")
        return np.minimum(part_kw / np.maximum(fuel_kw, NEGLIGIBLE), 1)

    def _unit_setpoints(self, unit: Unit) -> operation_pb2.UnitSetpoints:
        owner, controls, setpoints = Owner("unit", unit.name), unit_controls(unit), operation_pb2.UnitSetpoints()
        amounts = {quantity: self._setting(owner, quantity) for quantity in controls if quantity != "on"}
        is_flowing = [amounts[quantity] > 0 for quantity in controls[: len(unit.sides)]]
        if "heat_kw" in amounts:
            amounts["heat_kw"] *= np.all(is_flowing, axis=0)
        if unit.is_switched:
            is_working = is_flowing[0] | (amounts.get("power_kw", 0) > 0)
            on = self._read(owner, "on") > 0.5 if self._has(owner, "on") else is_working
            setpoints.on.extend(on.tolist())
            for quantity in amounts.keys() & {"flow_t_per_h", "heat_kw", "power_kw"}:
                amounts[quantity] *= on
        for quantity, amount in amounts.items():
            list_of(setpoints, quantity).extend(amount.tolist())
        return setpoints

    def setpoints(self) -> operation_pb2.Setpoints:
        setpoints = operation_pb2.Setpoints(
            units={name: self._unit_setpoints(unit) for name, unit in self.plant.units.items()}
        )
        cancel_round_trips(self.plant, self.model, setpoints)
        for name, material in self.plant.materials.items():
            for quantity in material_controls(material):
                list_of(setpoints.materials[name], quantity).extend(
                    self._amount(Owner("material", name), quantity).tolist()
                )
        for name in self.plant.case.reserves:
            if self._has(owner := Owner("reserve", name), "offer_kw"):
                setpoints.reserves[name].offer_kw.extend(self._amount(owner, "offer_kw").tolist())
        for call in calls_of(self.plant) if setpoints.reserves else ():
            called = replace(self, plant=while_called(self.plant), call=call.name)
            setpoints.calls[call.name].CopyFrom(called.setpoints())
        for name, fluid in self.fluids.items():
            setpoints.nodes[name].temperature_c.extend(
                fluid.table.at(self._read(Owner("node", name), "enthalpy")).tolist()
            )
        return setpoints

    def _enthalpy_kj_per_kg(self, node: str, total: Array, amount: Array) -> list[float]:
        mixed = self._read(Owner("node", node), "enthalpy")
        enthalpy = np.where(amount > 1e-5, total / np.maximum(amount, 1e-5), mixed)
        return list((enthalpy * KJ_PER_KG_PER_KWH_PER_T + self.fluids[node].reference_kj_per_kg).tolist())

    def relaxed_point(self) -> operation_pb2.RelaxedPoint:
        point = operation_pb2.RelaxedPoint(setpoints=self.setpoints())
        for name, unit in self.plant.units.items():
            owner, claims = Owner("unit", name), point.units[name]
            for side in unit.sides:
                if side.inlet is not None:
                    total, flow = (
                        self._read(owner, side.prefix + end) for end in ("inlet_enthalpy_kw", "flow_t_per_h")
                    )
                    claimed = getattr(claims, side.prefix + "inlet_enthalpy_kj_per_kg")
                    claimed.extend(self._enthalpy_kj_per_kg(side.inlet, total, flow))
            for quantity in claims.DESCRIPTOR.fields_by_name:
                if self._has(owner, quantity):
                    getattr(claims, quantity).extend(self._read(owner, quantity).tolist())
        for name, node in self.plant.nodes.items():
            if node.HasField("storage"):
                owner = Owner("node", name)
                mass_t, total = self._amount(owner, "mass_t"), self._read(owner, "stock_enthalpy_kwh")
                point.tanks[name].mass_t.extend(mass_t.tolist())
                point.tanks[name].enthalpy_kj_per_kg.extend(self._enthalpy_kj_per_kg(name, total, mass_t))
                if self._has(owner, "cold_mass_t"):
                    cold = self._read(owner, "cold_enthalpy_kwh"), self._amount(owner, "cold_mass_t")
                    claimed = self._enthalpy_kj_per_kg(node.storage.return_node, *cold)
                    point.tanks[name].cold_enthalpy_kj_per_kg.extend(claimed)
        return point

    def partitions(self, box: Box, partitions: list[Partition]) -> list[plan_pb2.NodePartition]:
        """The cells of each node whose temperature is a factor. For mixed gases they are those of the first gas."""
        products, cells, found = self.model.products, {each.factor: each for each in partitions}, []
        factors = set(products.factor[~self.model.lone_products & ~products.redundant].tolist())
        for name, fluid in self.fluids.items():
            for period, column in enumerate(self.model.outputs[Owner("node", name), "enthalpy"].column.tolist()):
                low, high = box.lower[column], box.upper[column]
                if column in factors and fluid.table.at(high) - fluid.table.at(low) > LEAST_RANGE_K:
                    inside = (
                        [edge for edge in np.unique(cells[column].low) if low < edge < high] if column in cells else []
                    )
                    *edges_c, at_c = fluid.table.at([low, *inside, high, self.values[column]]).round(4).tolist()
                    found.append(
                        plan_pb2.NodePartition(node=name, period=period, edges_c=edges_c, relaxed_temperature_c=at_c)
                    )
        return found
