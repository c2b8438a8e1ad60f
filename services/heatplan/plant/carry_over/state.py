"""A plant's state: as a case has it, merged with another, and through a time without a plan."""

from collections.abc import Iterator
from copy import deepcopy

from heatplan.plant.plant import Plant, Unit
from heatplan.plant.temperature_change import limits_change
from heatplan.plant.units import batch_carriers
from heatplan.v1 import case_pb2, rules_pb2
from heatplan.v1.plants_pb2 import PlantState

# One measured value: its group, the name in that, and for a tank the field. Any other entry is measured as a whole.
Quantity = tuple[str, str, str]


def initial_state(case: case_pb2.Case) -> PlantState:
    """All of the state, as a case has it."""
    state = PlantState()
    for name, node in case.nodes.items():
        if node.HasField("storage"):
            state.tanks[name].mass_t = node.storage.initial_t
            state.tanks[name].temperature_c = node.storage.initial_temperature_c
            if node.storage.HasField("initial_cold_temperature_c"):
                state.tanks[name].cold_temperature_c = node.storage.initial_cold_temperature_c
        elif limits_change(node):
            header = state.headers[name]
            if node.HasField("initial_temperature_c"):
                header.temperature_c, header.idle_hours = node.initial_temperature_c, node.initial_idle_hours
    for name, unit in Plant(case).units.items():
        if unit.is_switched:
            state.heaters[name].on = unit.commitment.initially_on
            for field in ("hours_in_state", "output_kw"):
                if unit.commitment.HasField(f"initial_{field}"):  # type: ignore[arg-type]
                    setattr(state.heaters[name], field, getattr(unit.commitment, f"initial_{field}"))
        elif unit.role == rules_pb2.ROLE_STORAGE:
            state.stores[name].temperature_c = unit.spec.initial_temperature_c
        elif unit.role == rules_pb2.ROLE_PRODUCTION:
            task = state.tasks[name]
            if unit.spec.HasField("initial_batch"):
                task.batch.CopyFrom(unit.spec.initial_batch)
    for name, material in case.materials.items():
        state.materials[name].stock_t = material.initial_t
    for name, commodity in case.commodities.items():
        if commodity.peak_price_per_kw:
            state.commodities[name].peak_kw = commodity.initial_peak_kw
    return state


def has_ramp(unit: Unit) -> bool:
    return unit.commitment.HasField("max_ramp_up_kw_per_h") or unit.commitment.HasField("max_ramp_down_kw_per_h")


def quantities(state: PlantState) -> Iterator[Quantity]:
    for group, entries in state.ListFields():
        for name, entry in entries.items():
            fields = [field.name for field, _ in entry.ListFields()] if group.name == "tanks" else [""]
            yield from ((group.name, name, field) for field in fields)


def overlay(state: PlantState, newer: PlantState, only: set[Quantity] | None = None) -> None:
    """Writes the quantities that `newer` has into `state`, or only some of them."""
    for group, name, field in quantities(newer):
        if only is None or (group, name, field) in only:
            source, target = getattr(newer, group)[name], getattr(state, group)[name]
            if field:
                setattr(target, field, getattr(source, field))
            else:
                target.CopyFrom(source)


def held(state: PlantState, seconds: float, case: case_pb2.Case) -> PlantState:
    """The state after a time of which nothing is known, or before it if the time is negative.

    Nothing starts or stops, but a batch that is under way runs on.
    """
    later, hours = deepcopy(state), seconds / 3600
    for heater in later.heaters.values():
        if heater.HasField("hours_in_state"):
            heater.hours_in_state = max(heater.hours_in_state + hours, 0.0)
    for header in later.headers.values():
        header.idle_hours = max(header.idle_hours + hours, 0.0)
    for name, carrier in batch_carriers(Plant(case)).items():
        if name in state.tasks:
            batch = state.tasks[name].batch
            later.tasks[name].CopyFrom(carrier.run_on(batch, hours))
            add_to_stocks(later, carrier.stock_changes_t(batch, hours))
    return later


def add_to_stocks(state: PlantState, changes_t: dict[str, float], factor: float = 1.0) -> None:
    for name in changes_t.keys() & state.materials.keys():
        state.materials[name].stock_t += factor * changes_t[name]
