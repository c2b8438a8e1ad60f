from math import inf, nan

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

from heatplan_client import CaseError
from tests.studies.targets.streams import COLD, FOUR, HOT_UTILITY, stream

STEAM = stream("steam", 200, 200, kind=HOT_UTILITY)
DAY = {"cycle_h": 24}


@pytest.mark.parametrize(
    ("streams", "settings", "expected"),
    [
        ([], {}, "streams: there is no process stream"),
        ([STEAM], {}, "streams: there is no process stream"),
        (FOUR, {"min_approach_k": None}, "min_approach_k: is required"),
        (FOUR, {"min_approach_k": -1}, "min_approach_k: must be from 0 to 1000, not -1"),
        (FOUR, {"min_approach_k": nan}, "min_approach_k: must be from 0 to 1000, not nan"),
        (FOUR, {"cycle_h": inf}, "cycle_h: must be from"),
        (FOUR, DAY, "cycle_h: has no use"),
        ([stream(" ", 9, 5, 1)], {}, "streams[0].name: is required"),
        ([stream("a" * 101, 9, 5, 1)], {}, "name: is longer"),
        ([stream("a", None, 5, 1)], {}, "supply_temperature_c: is required"),
        ([stream("a", 9, None, 1)], {}, "target_temperature_c: is required"),
        ([stream("a", 9, -300, 1)], {}, "target_temperature_c: must be from -273.15"),
        ([stream("a", nan, 5, 1)], {}, "supply_temperature_c: must be from"),
        ([stream("a", 9, 5)], {}, "heat_capacity_kw_per_k: is required, or else duty_kw"),
        ([stream("a", 9, 5, 0)], {}, "heat_capacity_kw_per_k: must be above 0"),
        ([stream("a", 9, 5, 1, film=0)], {}, "film_coefficient_kw_per_m2_k: must be above 0"),
        ([stream("a", 9, 5, 1, duty_kw=5)], {}, "duty_kw: is 5, but the heat capacity gives 4"),
        ([stream("a", 9, 9, duty_kw=-5)], {}, "duty_kw: must be above 0, not -5; temperatures or `kind`"),
        ([stream("a", 9, 9, duty_kw=5)], {}, "kind: is required where the two temperatures are equal"),
        ([stream("a", 9, 9, 1, kind=COLD)], {}, "duty_kw: is required"),
        ([stream("a", 9, 9, 1, duty_kw=5, kind=COLD)], {}, "heat_capacity_kw_per_k: must be left out"),
        ([stream("a", 9, 5, 1, kind=COLD)], {}, "kind: says that the stream is cold, but its temperature falls"),
        ([stream("a", 9, 5, 1, kind=77)], {}, "kind: 77 is not a kind"),
        ([*FOUR, stream("u", 9, 5, 1, kind=HOT_UTILITY)], {}, "streams[4].heat_capacity_kw_per_k: must be left out"),
        ([*FOUR, STEAM, STEAM], {}, 'streams[5].kind: "steam" is that utility'),
        ([stream("a", 9, 5, 1, hours=(1, None))], {}, "end_h: is required beside start_h"),
        ([stream("a", 9, 5, 1, hours=(None, 1))], {}, "start_h: is required beside end_h"),
        ([stream("a", 9, 5, 1, hours=(3, 3))], {}, "end_h: is the same as start_h"),
        ([stream("a", 9, 5, 1, hours=(22, 6))], {}, "end_h: is before start_h; if the stream runs on"),
        ([stream("a", 9, 5, 1, hours=(24, 26))], DAY, "start_h: must be before the cycle's end"),
        ([stream("a", 9, 5, 1, hours=(1, 26))], DAY, "end_h: is more than the cycle"),
        ([stream(str(index), 9, 5, 1) for index in range(1001)], {}, "the limit is 1,000"),
        ([stream(str(index), 9, 5, 1, hours=(index, 141)) for index in range(141)], {}, "hold 10,011 streams in all"),
    ],
)
def test_refuses(targets, streams, settings, expected):
    with pytest.raises(CaseError) as raised:
        targets.compute(streams, **{"min_approach_k": 10} | settings)
    assert expected in str(raised.value)


def test_a_stream_may_run_twice_and_give_a_duty_that_agrees(targets):
    streams = [stream("a", 9, 5, 1, hours=(0, 1)), stream("a", 9, 5, 2, duty_kw=8.01, hours=(1, 4))]
    assert targets.compute(streams, min_approach_k=10).cycle.time_slice.cold_utility_kwh == 4 + 3 * 8


def test_health_and_reflection(targets_address):
    name = "heatplan.v1.TargetService"
    with grpc.insecure_channel(targets_address, [("grpc.enable_http_proxy", 0)]) as channel:
        health = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest(service=name))
        assert health.status == health_pb2.HealthCheckResponse.SERVING
        assert name in ProtoReflectionDescriptorDatabase(channel).get_services()
