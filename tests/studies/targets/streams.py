"""Streams for the tests."""

from heatplan.v1 import targets_pb2
from heatplan.v1.targets_pb2 import ProcessStream
from tests.paths import ROOT

SAMPLES = ROOT / "docs" / "samples"
HOT, COLD = targets_pb2.PROCESS_STREAM_KIND_HOT, targets_pb2.PROCESS_STREAM_KIND_COLD
HOT_UTILITY, COLD_UTILITY = targets_pb2.PROCESS_STREAM_KIND_HOT_UTILITY, targets_pb2.PROCESS_STREAM_KIND_COLD_UTILITY


def stream(name, supply_c, target_c, capacity=None, *, film=None, hours=(None, None), **more):
    return ProcessStream(
        name=name,
        supply_temperature_c=supply_c,
        target_temperature_c=target_c,
        heat_capacity_kw_per_k=capacity,
        film_coefficient_kw_per_m2_k=film,
        start_h=hours[0],
        end_h=hours[1],
        **more,
    )


def condensing(name, temperature_c, duty_kw, **more):
    return stream(name, temperature_c, temperature_c, duty_kw=duty_kw, kind=HOT, **more)


def boiling(name, temperature_c, duty_kw, **more):
    return stream(name, temperature_c, temperature_c, duty_kw=duty_kw, kind=COLD, **more)


FOUR = [stream("H1", 270, 160, 18), stream("H2", 220, 60, 22), stream("C1", 50, 210, 20), stream("C2", 160, 210, 50)]


def random_streams(random, cycle_h=None):
    """On a coarse grid of awkward decimals, so that many ends lie exactly an approach apart."""
    streams = []
    for index in range(random.randint(1, 9)):
        ends_c = [round(20.1 + 7.3 * step, 1) for step in random.sample(range(12), 2)]
        more = {"film": random.choice([0.2, 0.5, 3])}
        if cycle_h and (index == 0 or random.random() < 0.8):
            more["hours"] = random.sample(range(cycle_h), 2)
        if random.random() < 0.35:
            change = random.choice([condensing, boiling])
            streams.append(change(f"S{index}", ends_c[0], random.randint(1, 9) * 73, **more))
        else:
            streams.append(stream(f"S{index}", *ends_c, random.choice([1, 2, 10 / 3, random.uniform(1, 20)]), **more))
    return streams


def is_hot(entry):
    return entry.kind in (HOT, HOT_UTILITY) or entry.supply_temperature_c > entry.target_temperature_c


def duty_kw(entry):
    return entry.duty_kw or entry.heat_capacity_kw_per_k * abs(entry.supply_temperature_c - entry.target_temperature_c)
