"""What may be called verified, and what a bound may claim."""

import pytest

from heatplan.orchestrator.options import Options
from heatplan.orchestrator.search.tally import BoundAboveCostError, Tally
from heatplan.v1 import orchestrator_pb2, plan_pb2
from tests.orchestrator.planning.cases import network, plain_boiler


@pytest.fixture
def tally():
    return Tally(network([500], {"boiler": plain_boiler()}), Options.of(orchestrator_pb2.PlanOptions()))


def simulated(cost, status=plan_pb2.PLAN_STATUS_VERIFIED):
    return plan_pb2.Plan(status=status, cost=cost, totals=plan_pb2.Totals(flow_cost=cost))


def test_a_cheaper_plan_that_is_not_verified_never_becomes_the_best(tally):
    assert tally.offer(simulated(100))
    assert not tally.offer(simulated(50, plan_pb2.PLAN_STATUS_UNVERIFIED))
    assert not tally.offer(simulated(101))
    assert (tally.plan().status, tally.plan().cost) == (plan_pb2.PLAN_STATUS_VERIFIED, 100)


def test_a_rejected_schedule_has_no_gap(tally):
    tally.prove(40)
    tally.reject(simulated(50, plan_pb2.PLAN_STATUS_UNVERIFIED))
    assert tally.plan().status == plan_pb2.PLAN_STATUS_UNVERIFIED
    assert not tally.plan().HasField("gap")


def test_the_gap_of_a_plan_that_earns(tally):
    tally.offer(simulated(-200))
    tally.prove(-210)
    tally.prove(-230)
    assert tally.plan().gap == pytest.approx(0.05)


def test_a_bound_above_a_verified_cost_fails_loudly(tally):
    tally.offer(simulated(100))
    tally.prove(100.05)
    assert (tally.plan().lower_bound, tally.plan().gap) == (100, 0)
    with pytest.raises(BoundAboveCostError):
        tally.prove(101)
    assert tally.plan().cost == 100
    assert not tally.plan().HasField("lower_bound")


def test_a_plan_beyond_an_assumed_limit_voids_the_bound(tally):
    tally.assume("The bound assumes at most 100 t/h.")
    tally.prove(100)
    tally.offer(simulated(80))
    tally.prove(70)
    assert not tally.plan().HasField("lower_bound")
    assert "no bound" in tally.plan().notes[-1]


@pytest.mark.parametrize(("simulation_seconds", "left_seconds"), [(0.1, 600), (10, 572), (500, 300)])
def test_time_is_kept_back_to_finish_a_large_plan(simulation_seconds, left_seconds):
    tally = Tally(network([500], {"gas": plain_boiler()}), Options(600, 0.005, plan_pb2.METHOD_ADAPTIVE, 5))
    tally.keep_back_for(simulation_seconds)
    assert tally.seconds_left + tally.elapsed_seconds == pytest.approx(left_seconds, abs=0.5)
