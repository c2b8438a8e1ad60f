"""The static method, the record of rounds, and the exported model."""

import highspy
import pytest

from heatplan.v1.plan_pb2 import METHOD_STATIC
from heatplan_client import PlanStatus
from tests.orchestrator.planning.cases import GAP, about, network, optimum, plain_boiler, solve
from tests.orchestrator.planning.test_networks import haverly
from tests.simulator.plants import exchanger, sink, source, water

COARSE = {"method": "static", "max_envelope_error": 1e5}


def two_boilers():
    wood = plain_boiler("wood", min_heat_kw=200, commitment={"start_cost": 7})
    return network([300, 100, 500], {"wood": wood, "gas": plain_boiler()})


def test_the_static_method_is_exact_on_a_linear_plant(client):
    plan = solve(client, two_boilers(), method="static")
    assert (plan.status, plan.method, len(plan.rounds)) == (PlanStatus.PLAN_STATUS_VERIFIED, METHOD_STATIC, 1)
    assert [plan.lower_bound, plan.cost] == about([33, 33], 0.04)


def test_the_static_method_admits_that_a_coarse_plan_fails(client):
    plan = solve(client, haverly(), **COARSE)
    assert plan.status == PlanStatus.PLAN_STATUS_UNVERIFIED
    assert {violation.quantity for violation in plan.violations} == {"temperature_c"}
    assert not plan.HasField("gap")
    assert plan.lower_bound < -401
    assert plan.rounds[0].largest_error_kw > 1


def test_finer_static_partitions_lift_the_bound_towards_the_adaptive_plan(client):
    units = {
        "well": source("waste", 95, max_flow_t_per_h=8),
        "recovery": exchanger(("waste", "spent"), ("back", "supply"), 4, max_cold_flow_t_per_h=10),
        "drain": sink("spent"),
        "gas": plain_boiler(max_outlet_temperature_c=100),
    }
    case = network([400], units, nodes={"waste": water(), "spent": water()})
    coarse, fine = solve(client, case, **COARSE), solve(client, case, method="static", max_envelope_error=5)
    cost = solve(client, case).cost
    assert coarse.lower_bound < fine.lower_bound <= cost
    assert fine.lower_bound > 0.9 * cost
    assert fine.rounds[0].binaries > coarse.rounds[0].binaries


def test_rounds_are_recorded_and_only_improve(client):
    sent = []
    plan = solve(client, haverly(most_x_t_per_h=600), on_round=sent.append)
    assert [each.number for each in plan.rounds] == list(range(1, len(plan.rounds) + 1))
    bounds = [each.lower_bound for each in plan.rounds if each.HasField("lower_bound")]
    costs = [each.best_cost for each in plan.rounds if each.HasField("best_cost")]
    seconds = [each.elapsed_seconds for each in plan.rounds]
    assert bounds[0] < bounds[-1] == plan.lower_bound
    assert costs[-1] == plan.cost
    assert (bounds, costs, seconds) == (sorted(bounds), sorted(costs, reverse=True), sorted(seconds))
    assert plan.gap == pytest.approx((plan.cost - plan.lower_bound) / abs(plan.cost), abs=1e-8)
    assert len(sent) > 1
    assert all(each.rounds == plan.rounds[: len(each.rounds)] for each in sent)


def test_a_plan_holds_what_the_simulator_makes_of_its_set_points(client):
    plan = optimum(client, haverly(), -400)
    again = client.simulate(haverly(), plan)
    assert again.status == PlanStatus.PLAN_STATUS_VERIFIED
    assert again.cost == pytest.approx(plan.cost)
    assert again.nodes["y"].temperature_c == pytest.approx(plan.nodes["y"].temperature_c)


def least_cost(path):
    solver = highspy.Highs()
    solver.setOptionValue("threads", 1)  # as in the planner: HiGHS cannot change it within a process
    solver.silent()
    assert solver.readModel(str(path)) == highspy.HighsStatus.kOk
    solver.run()
    assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return solver.getObjectiveValue()


@pytest.mark.parametrize("file_format", ["lp", "mps"])
@pytest.mark.parametrize("options", [{}, {"method": "static", "max_envelope_error": 500}], ids=["adaptive", "static"])
@pytest.mark.parametrize(("make", "cost"), [(two_boilers, 33), (haverly, -400)])
def test_the_exported_model_gives_the_first_bound(client, tmp_path, make, cost, options, file_format):
    """Only a round that solves the model has a measured error. Another may end before it, with a weaker bound.

    A linear plant has no errors to measure, and its last round solves the model.
    """
    path = tmp_path / f"model.{file_format}"
    path.write_bytes(client.export(make(), file_format=file_format, **options))
    rounds = solve(client, make(), **options).rounds
    first = next((each for each in rounds if each.HasField("largest_error_kw")), rounds[-1])
    assert least_cost(path) == pytest.approx(first.lower_bound, rel=GAP)
    assert first.lower_bound <= cost + 1e-6
