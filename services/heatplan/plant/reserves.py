"""The blocks in which reserves are offered, and the calls that a plan must be able to meet."""

from collections.abc import Iterable, Sequence
from copy import deepcopy
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from itertools import groupby
from typing import NamedTuple

from google.protobuf.message import Message

from heatplan.plant.holding import holdings
from heatplan.plant.horizon import period_starts, zone_of
from heatplan.plant.outputs import has_minimum_load
from heatplan.plant.plant import Plant, Unit
from heatplan.plant.rules import number
from heatplan.v1 import case_pb2, production_pb2, reserves_pb2, storage_pb2

# The sign by which a call lowers the net use.
_WAYS = {"up": (reserves_pb2.DIRECTION_UP, 1), "down": (reserves_pb2.DIRECTION_DOWN, -1)}
# What ties one start or stop to the next. A call is held to these rules by the plan's own states.
_SWITCHING_RULES = "start_cost", "min_up_hours", "min_down_hours", "running_cost_per_h", "must_run", "cold_starts"
_OVER_THE_HORIZON = "max_use_mwh", "peak_price_per_kw"
_PRICES = "price_per_mwh", "sell_price_per_mwh", "co2_kg_per_mwh"


class Block(NamedTuple):
    """Periods with one offer, and its limits. One that the horizon cuts short gets only what the case demands."""

    periods: range
    least_kw: float
    most_kw: float


@dataclass(frozen=True)
class Call:
    """All reserves of one direction, called in full at each of `starts`, each time until the next."""

    name: str
    way: str
    sign: int
    reserves: dict[str, reserves_pb2.Reserve]
    spans: list[range]

    @property
    def starts(self) -> set[int]:
        return {span.start for span in self.spans}

    def may_switch(self, unit: str) -> bool:
        return any(reserve.may_switch and unit in reserve.units for reserve in self.reserves.values())

    def response_hours(self, unit: str) -> float | None:
        """None for a unit that only makes up for the heat."""
        minutes = [number(reserve, "response_minutes") for reserve in self.reserves.values() if unit in reserve.units]
        return min(minutes) / 60 if minutes else None


def calls_of(plant: Plant) -> list[Call]:
    """A call of k periods can start in any period. Those that start k periods apart share one list of set points."""
    calls = []
    for way, (direction, sign) in _WAYS.items():
        ways = direction, reserves_pb2.DIRECTION_BOTH
        reserves = {name: each for name, each in sorted(plant.case.reserves.items()) if each.direction in ways}
        length = max((delivery_periods(plant, reserve) for reserve in reserves.values()), default=0)
        for first in range(length):
            starts = range(first - length if first else 0, plant.periods, length)
            spans = [range(max(start, 0), min(start + length, plant.periods)) for start in starts]
            calls.append(Call(f"{way}_{first + 1}", way, sign, reserves, spans))
    return calls


def delivery_periods(plant: Plant, reserve: reserves_pb2.Reserve) -> int:
    return min(max(plant.whole_periods(number(reserve, "delivery_hours")), 1), plant.periods)


def block_at(moment: datetime, horizon: case_pb2.Horizon, block_hours: float) -> tuple[date, int]:
    local = moment.astimezone(zone_of(horizon))
    return local.date(), (60 * local.hour + local.minute) // round(60 * block_hours)


def starts_block(horizon: case_pb2.Horizon, block_hours: float) -> bool:
    start = horizon.start.ToDatetime(UTC)
    return block_at(start, horizon, block_hours) != block_at(start - timedelta(minutes=1), horizon, block_hours)


def blocks_of(plant: Plant, reserve: reserves_pb2.Reserve) -> list[Block]:
    horizon, (least_kw, most_kw) = plant.case.horizon, plant.limits(reserve, "offer_kw", floor=0)
    if not reserve.HasField("block_hours"):
        return [Block(range(t, t + 1), float(least_kw[t]), float(most_kw[t])) for t in range(plant.periods)]
    starts = period_starts(horizon)
    outside = starts[0] - timedelta(minutes=1), starts[-1] + timedelta(minutes=horizon.step_minutes)
    cut, blocks = [block_at(moment, horizon, reserve.block_hours) for moment in outside], []
    for block, members in groupby(range(plant.periods), lambda t: block_at(starts[t], horizon, reserve.block_hours)):
        periods = list(members)
        least, most = float(least_kw[periods].max()), float(most_kw[periods].min())
        blocks.append(Block(range(periods[0], periods[-1] + 1), least, min(least, most) if block in cut else most))
    return blocks


def keeps_its_state(plant: Plant, unit: Unit) -> bool:
    """Whether a call leaves it on or off as planned, unless a reserve may switch it."""
    if not (plant.case.reserves and unit.is_switched):
        return False
    rules = {field.name for field, _ in unit.commitment.ListFields()}
    least = [plant.limits(unit.spec, quantity, floor=0)[0] for quantity in ("flow_t_per_h", "heat_kw")]
    has_rules = not rules.isdisjoint((*_SWITCHING_RULES, "max_ramp_up_kw_per_h", "max_ramp_down_kw_per_h"))
    return has_rules or has_minimum_load(plant, unit) or any(values.any() for values in least)


def while_called(plant: Plant) -> Plant:
    """The plant without its prices, and without what holds only over the horizon or at its end."""
    case = deepcopy(plant.case)
    case.ClearField("max_co2_t")
    for material in case.materials.values():
        material.CopyFrom(production_pb2.Material())
    called = Plant(case)
    for holding in holdings(called):
        for field, _ in holding.spec.ListFields():
            if "final_" in field.name and field.name != "final_value_above_c":
                holding.spec.ClearField(field.name)
        holding.spec.end = storage_pb2.STORAGE_END_FREE
    _clear(case.commodities.values(), (*_OVER_THE_HORIZON, *_PRICES))
    _clear((unit.commitment for unit in case.units.values() if unit.HasField("commitment")), _SWITCHING_RULES)
    return called


def _clear(holders: Iterable[Message], fields: Sequence[str]) -> None:
    for holder in holders:
        for name in fields:
            holder.ClearField(name)
