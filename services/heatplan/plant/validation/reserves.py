"""What is wrong with the reserves of a case."""

from collections import Counter
from datetime import timedelta

from heatplan.plant.faults import child, fault, quoted
from heatplan.plant.horizon import MINUTES_PER_DAY, period_starts
from heatplan.plant.plant import Plant
from heatplan.plant.reserves import block_at, blocks_of, calls_of
from heatplan.plant.validation.fields import Faults
from heatplan.v1 import reserves_pb2, rules_pb2

# Every set of them is checked.
MOST_IN_A_DIRECTION = 6
# Each call is a copy of the plant in the model.
MOST_CALLED_PERIODS = 20_000


def reserve_faults(plant: Plant) -> Faults:
    """The case must be sound otherwise."""
    for name, reserve in sorted(plant.case.reserves.items()):
        path = child("reserves", name)
        yield from _unit_faults(plant, reserve, path)
        yield from _block_faults(plant, reserve, path)
    calls = calls_of(plant)
    for way, count in {call.way: len(call.reserves) for call in calls}.items():
        if count > MOST_IN_A_DIRECTION:
            yield fault("reserves", f"has {count} that go {way}; the limit is {MOST_IN_A_DIRECTION}")
    if len(calls) * plant.periods > MOST_CALLED_PERIODS:
        lengths = " and ".join(f"{count} {way}" for way, count in Counter(call.way for call in calls).items())
        yield fault(
            "reserves",
            f"the periods of a call ({lengths}) times the {plant.periods:,} of the horizon are above the limit of "
            f"{MOST_CALLED_PERIODS:,}; shorten delivery_hours or the horizon, or lengthen the step",
        )


def _unit_faults(plant: Plant, reserve: reserves_pb2.Reserve, path: str) -> Faults:
    for unit in (plant.units[name] for name in reserve.units):
        traded = [link.name for link in unit.links if link.refers_to == rules_pb2.REFERENCE_COMMODITY]
        if unit.role == rules_pb2.ROLE_PRODUCTION:
            yield fault(f"{path}.units", f"{quoted(unit.name)} is production, which a call leaves as planned")
        elif reserve.commodity not in traded:
            yield fault(f"{path}.units", f"{quoted(unit.name)} neither uses nor generates {quoted(reserve.commodity)}")


def _block_faults(plant: Plant, reserve: reserves_pb2.Reserve, path: str) -> Faults:
    horizon, hours = plant.case.horizon, reserve.block_hours
    if hours and (abs(60 * hours - round(60 * hours)) > 1e-6 or MINUTES_PER_DAY % max(round(60 * hours), 1)):
        yield fault(f"{path}.block_hours", f"is {hours:g}, but must divide a day into blocks of whole minutes")
        return
    length = timedelta(minutes=horizon.step_minutes - 1)
    for period, start in enumerate(period_starts(horizon) if hours else ()):
        if block_at(start, horizon, hours) != block_at(start + length, horizon, hours):
            cause = f"period {period + 1} lies in two blocks; they start at local midnight, and must hold whole periods"
            yield fault(f"{path}.block_hours", cause)
            return
    field = "offer_kw" if reserve.HasField("offer_kw") else "min_offer_kw"
    for periods, least_kw, most_kw in blocks_of(plant, reserve):
        place = f"in the block that starts in period {periods.start + 1}" if hours else f"in period {periods.start + 1}"
        if least_kw > most_kw:
            cause = f"{place} the one offer would have to be at least {least_kw:g} kW, and at most {most_kw:g} kW"
            yield fault(f"{path}.{field}", cause)
            return
