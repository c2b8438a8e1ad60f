"""Searches that start from something, through real servers."""

import math
from contextlib import closing

import pytest

from heatplan.orchestrator.planning import Search
from heatplan.runtime.transport import open_channel
from heatplan.serve import Server
from heatplan.v1 import orchestrator_pb2, plan_pb2, planner_pb2, search_pb2, simulator_pb2
from heatplan.v1.planner_pb2_grpc import PlannerServiceStub
from heatplan.v1.simulator_pb2_grpc import SimulatorServiceStub
from heatplan_client import case_from_dict
from tests.orchestrator.planning.cases import network, plain_boiler
from tests.orchestrator.planning.test_ceilings import condensing
from tests.orchestrator.planning.test_networks import haverly


@pytest.fixture(scope="module")
def stubs():
    with closing(Server(("planner", "simulator"), workers=1)) as server, open_channel(server.start()) as channel:
        yield PlannerServiceStub(channel), SimulatorServiceStub(channel)


@pytest.mark.parametrize("planner_has_changed", [False, True])
def test_a_search_goes_on_from_its_saved_state(stubs, planner_has_changed):
    request = orchestrator_pb2.PlanCaseRequest(case=haverly(most_x_t_per_h=600), options={"gap": 1e-3})
    first = Search(*stubs, 1, request)
    with closing(first.run(lambda: False)) as plans:
        next(plan for plan in plans if plan.rounds[-1].HasField("largest_error_kw"))
        state = search_pb2.SearchState.FromString(first.state().SerializeToString())
    assert state.regions[0].space.lower.values
    for region in state.regions if planner_has_changed else ():
        region.space.lower.model_digest = "another"
    *_, plan = Search(*stubs, 1, request, state).run(lambda: False)
    assert plan.stop_reason == plan_pb2.STOP_REASON_GAP_REACHED
    assert plan.cost == pytest.approx(-600, rel=1e-3)
    assert plan.rounds[: len(state.plan.rounds)] == state.plan.rounds[:]
    assert [each.number for each in plan.rounds] == list(range(1, len(plan.rounds) + 1))
    assert len(plan.period_starts) == 1


def test_a_warm_start_keeps_the_states_of_the_same_hours(stubs, client):
    """Wood was cheap in the second and third hours. Now it never is, and the horizon starts an hour later."""
    units = {fuel: plain_boiler(fuel, min_heat_kw=400) for fuel in ("gas", "wood")}
    earlier = client.plan(network([500] * 4, units, commodities={"wood": {"price_per_mwh": [90, 20, 20, 90]}}))
    assert list(earlier.units["wood"].on) == [False, True, True, False]
    case = network([525] * 4, units, commodities={"wood": {"price_per_mwh": 41}})
    case.horizon.start.seconds += 3600
    planner, simulator = stubs
    problem = {"case": case, "properties": simulator.Tabulate(simulator_pb2.TabulateRequest(case=case)).properties}
    repaired = planner.Repair(
        planner_pb2.RepairRequest(problem=problem, time_limit={"seconds": 60}, earlier_plan=earlier)
    )
    plan = client.simulate(case, repaired.setpoints)
    assert plan.status == plan_pb2.PLAN_STATUS_VERIFIED
    assert list(plan.units["wood"].heat_kw) == pytest.approx([525, 525, 0, 0], abs=0.1)


@pytest.mark.parametrize(
    "earlier", [plan_pb2.Plan(), plan_pb2.Plan(period_starts=[{}], units={"gas": {"on": [True] * 3}})]
)
def test_a_warm_start_that_fits_nothing_does_no_harm(client, earlier):
    plan = client.plan(network([500], {"gas": plain_boiler(min_heat_kw=100)}), warm_start=earlier)
    assert plan.cost == pytest.approx(20, rel=1e-4)


def test_a_verdict_that_an_earlier_version_drew_from_a_ceiling_is_not_resumed(stubs):
    request = orchestrator_pb2.PlanCaseRequest(case=case_from_dict(condensing()))
    state = search_pb2.SearchState(
        plan={"status": plan_pb2.PLAN_STATUS_INFEASIBLE}, regions=[{"lower_bound": math.inf}], has_assumptions=True
    )
    *_, plan = Search(*stubs, 1, request, state).run(lambda: False)
    assert plan.cost == pytest.approx(23.65, rel=5e-3)


class Stalling:
    """The simulator, but one of its calls lasts until its deadline."""

    def __init__(self, simulator, stalled):
        self._simulator, self._stalled, self.timeouts = simulator, stalled, []

    def __getattr__(self, name):
        def stall(request, timeout):
            self.timeouts.append(timeout)
            return getattr(self._simulator, name)(request, timeout=-1)

        return stall if name == self._stalled else getattr(self._simulator, name)


@pytest.mark.parametrize("call", ["Tabulate", "Simulate"])
def test_a_slow_simulator_is_not_waited_for_beyond_the_time_limit(stubs, call):
    case = network([500], {"gas": plain_boiler()})
    request = orchestrator_pb2.PlanCaseRequest(case=case, options={"time_limit": {"seconds": 30}})
    simulator = Stalling(stubs[1], call)
    *_, plan = Search(stubs[0], simulator, 1, request).run(lambda: False)
    assert plan.status == plan_pb2.PLAN_STATUS_NOT_FOUND
    assert "The time limit has cut the simulator's work short." in plan.notes
    assert max(simulator.timeouts) <= 33
