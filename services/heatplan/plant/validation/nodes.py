"""The faults of nodes and tanks that no single field's rule can state."""

from heatplan.plant.faults import fault
from heatplan.plant.plant import Plant
from heatplan.plant.validation.equipment import temperature_faults
from heatplan.plant.validation.fields import Faults, FieldChecks, is_given
from heatplan.plant.validation.graph import FLUID_NAMES, fluid_at
from heatplan.v1 import case_pb2

LIQUID_FIELDS = ("liquid", "heat_capacity_kj_per_kg_k")
# Each pair is in rising order. The initial stock is in none: it is measured, and may lie outside the limits.
STOCKS = (("min_t", "capacity_t"), ("min_final_t", "capacity_t"), ("final_t", "capacity_t"), ("min_t", "final_t"))


def node_faults(plant: Plant, fields: FieldChecks) -> Faults:
    for name, node in plant.nodes.items():
        path, fluid = f"nodes.{name}", fluid_at(plant, name)
        if fluid is not None:
            yield from _fluid_faults(node, path, fields)
        for holder, place in ((node, path), (node.storage, f"{path}.storage")):
            for stated, _ in holder.ListFields():
                if stated.name.endswith(("temperature_c", "above_c")):
                    yield from temperature_faults(fields, holder, place, stated.name, fluid)
        if node.HasField("storage"):
            if node.HasField("initial_temperature_c"):
                yield fault(f"{path}.initial_temperature_c", "is for a header; a tank has it in its storage")
            is_counted = node.storage.HasField("final_value_above_c") or node.storage.return_node
            is_clear = fields.is_clear(f"{path}.storage", "final_value_above_c", "return_node")
            if node.storage.final_value_per_mwh and is_clear and not is_counted:
                yield fault(f"{path}.storage.final_value_per_mwh", "needs final_value_above_c beside it")
            for low, high in STOCKS:
                yield from fields.crossing(node.storage, f"{path}.storage", low, high)


def _fluid_faults(node: case_pb2.Node, path: str, fields: FieldChecks) -> Faults:
    if node.fluid == case_pb2.FLUID_WATER and not node.HasField("pressure_bar"):
        yield fault(f"{path}.pressure_bar", "is required for water")
    given = [field for field in LIQUID_FIELDS if is_given(node, field)]
    if node.fluid != case_pb2.FLUID_LIQUID:
        for field in given + ["boiling_point_c"] * node.HasField("boiling_point_c"):
            yield fault(f"{path}.{field}", f'applies only to the fluid "liquid", not to {FLUID_NAMES[node.fluid]}')
    elif not given and fields.is_clear(path, *LIQUID_FIELDS):
        yield fault(f"{path}.liquid", "is required for a liquid, or else heat_capacity_kj_per_kg_k")
