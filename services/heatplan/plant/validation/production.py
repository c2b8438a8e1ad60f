"""The faults of materials, shared equipment and heat levels that no single field's rule can state."""

from heatplan.plant.faults import fault, figure, quoted
from heatplan.plant.plant import Plant
from heatplan.plant.profiles import Profiles, first, in_periods
from heatplan.plant.validation.fields import Faults, FieldChecks
from heatplan.v1 import production_pb2, rules_pb2


def production_faults(plant: Plant, profiles: Profiles, fields: FieldChecks) -> Faults:
    for name, material in plant.materials.items():
        yield from _material_faults(material, f"materials.{name}", profiles, fields)
    for name, equipment in sorted(plant.case.equipment.items()):
        yield from fields.availability_faults(equipment, f"equipment.{name}")
    for name in plant.heat_levels:
        yield from _level_faults(plant, name, profiles, fields)
    yield from _shared_equipment_faults(plant)


def _material_faults(material: production_pb2.Material, path: str, profiles: Profiles, fields: FieldChecks) -> Faults:
    for stock in ("min_t", "min_final_t"):
        yield from fields.crossing(material, path, stock, "capacity_t")
    if profiles.stated(material, "price_per_t") is None or material.HasField("max_purchase_t"):
        return
    if not fields.is_clear(path, "max_purchase_t", "max_sale_t"):
        return
    if (cheapest := profiles.by_period(material, "price_per_t").min()) < 0:
        yield fault(f"{path}.max_purchase_t", "is required, since a negative price would make buying pay without end")
    elif profiles.stated(material, "sell_price_per_t") is not None and not material.HasField("max_sale_t"):
        dearest = profiles.by_period(material, "sell_price_per_t").max()
        if dearest > cheapest:
            cause = f"can be bought at {figure(cheapest)} and sold at {figure(dearest)}"
            yield fault(path, f"{cause}, so it needs max_purchase_t or max_sale_t")


def _level_faults(plant: Plant, name: str, profiles: Profiles, fields: FieldChecks) -> Faults:
    level = plant.heat_levels[name]
    if not level.passes_to or level.passes_to not in plant.heat_levels:
        return
    for each in (name, level.passes_to):
        is_stated = profiles.stated(plant.heat_levels[each], "temperature_c") is not None
        if not (is_stated and fields.is_clear(f"heat_levels.{each}", "temperature_c")):
            return
    own_c, lower_c = (profiles.by_period(each, "temperature_c") for each in (level, plant.heat_levels[level.passes_to]))
    if (wrong := lower_c >= own_c).any():
        cause = f"{quoted(level.passes_to)} is at {first(lower_c, wrong)} °C{in_periods(wrong)}"
        yield fault(f"heat_levels.{name}.passes_to", f"must be colder than {first(own_c, wrong)} °C, but {cause}")


def _shared_equipment_faults(plant: Plant) -> Faults:
    user_of: dict[str, str] = {}
    for unit in plant.with_role(rules_pb2.ROLE_PRODUCTION):
        if unit.spec.HasField("initial_batch"):
            for name in unit.takes_from(rules_pb2.REFERENCE_EQUIPMENT):
                if (user := user_of.setdefault(name, unit.name)) != unit.name:
                    cause = f"needs {quoted(name)}, which the initial batch of {quoted(user)} occupies"
                    yield fault(f"{unit.path}.initial_batch", cause)
