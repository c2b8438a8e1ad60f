"""How large a plant is, whatever was typed for "no limit"."""

from collections.abc import Iterable, Iterator

from google.protobuf.message import Message

from heatplan.plant.plant import Plant
from heatplan.plant.units import batch_carriers

KW_PER_T_PER_H_AT_10_K = 11.6
# A limit says nothing of the plant's size if it is as large as the first, or that many times all that must flow.
BOUNDLESS, MOST_HEADROOM = 9e5, 1e4
_AT_HAND = ("max_", "capacity_", "initial_", "supply_", "delivery_")  # what may be used, but need not be


def flow_scale_t_per_h(plant: Plant) -> float:
    """The greatest flow that the case states, that carries a stated heat at 10 K, or that moves a tank or a store."""
    per_kw, per_t = 1 / KW_PER_T_PER_H_AT_10_K, 1 / plant.step_hours
    factors = {"flow_t_per_h": 1.0, "_kw": per_kw, "mass_t": per_t}
    stated = [*_stated(plant, [*(unit.spec for unit in plant.units.values()), *plant.heat_levels.values()], factors)]
    stated += _stated(plant, (node.storage for node in plant.nodes.values()), {"_t": per_t})
    for carrier in batch_carriers(plant).values():
        most_t = min(carrier.sizes_t[1], material_scale_t(plant))
        stated += [(False, heat_kw, per_kw) for heat_kw in carrier.heats_kw(most_t)]
    return _greatest(stated)


def material_scale_t(plant: Plant) -> float:
    """The greatest batch, stock, delivery or order that the case states."""
    stated = [*_stated(plant, plant.materials.values(), {"_t": 1.0})]
    for name, carrier in batch_carriers(plant).items():
        stated += _stated(plant, [plant.units[name].spec], {"size_t": 1.0, "rate_t_per_h": carrier.hours})
    return _greatest(stated)


def working_capacity_t(capacity_t: float, *stocks_t: float) -> float:
    """What a tolerance is a share of: the capacity, or the greatest of some stocks if that stands for no limit."""
    return capacity_t if capacity_t < BOUNDLESS else max(stocks_t)


def _stated(plant: Plant, holders: Iterable[Message], factors: dict[str, float]) -> Iterator[tuple[bool, float, float]]:
    """For the fields with those endings: whether it is a limit, each of its values, and the ending's factor."""
    for holder in holders:
        for field, value in holder.ListFields():
            ending = next((ending for ending in factors if field.name.endswith(ending)), None)
            if ending and not field.name.endswith("_per_t"):
                amounts = set(plant.values(holder, field.name).tolist()) if field.message_type else {value}
                is_limit = field.name.startswith(_AT_HAND)
                yield from ((is_limit, amount, factors[ending]) for amount in amounts)


def _greatest(stated: list[tuple[bool, float, float]]) -> float:
    needed = max((amount * factor for is_limit, amount, factor in stated if not is_limit), default=0)
    limits = [amount * factor for is_limit, amount, factor in stated if is_limit and amount < BOUNDLESS]
    return max(1.0, needed, *(limit for limit in limits if not needed or limit <= MOST_HEADROOM * needed))
