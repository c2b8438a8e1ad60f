"""Where the orchestrator repartitions."""

from heatplan.orchestrator.search.region import Region, Split, worst_factors
from heatplan.v1 import plan_pb2, planner_pb2


def region():
    return Region(planner_pb2.SearchSpace(lower={"values": [1, 60]}, upper={"values": [1, 100]}))


def test_a_cell_is_split_at_the_point_found_but_not_at_its_edge():
    whole = region()
    for value in (70, 71, 60):
        whole.repartition([Split(1, value)])
    assert list(whole.message().partitions[0].breakpoints) == [70, 76, 62]


def test_two_halves_cover_their_region_and_then_go_their_own_ways():
    lower, upper = region().halves(Split(1, 85))
    assert [(half.space.lower.values[1], half.space.upper.values[1]) for half in (lower, upper)] == [
        (60, 85),
        (85, 100),
    ]
    lower.repartition([Split(1, 70)])
    assert not upper.message().partitions


def test_only_factors_with_a_measured_error_are_split_the_dearest_first():
    factors = [
        {"variable": period, "period": period, "places": [{"node": "tank"}], "hidden_cost": cost}
        for period, cost in enumerate([9, 1, 2])
    ]
    relaxed = planner_pb2.RelaxResponse(factors=factors, values={"values": [70, 80, 90]})
    errors = plan_pb2.RelaxationErrors(terms=[{"place": {"node": "tank"}, "error_kw": [0, -5, 5]}])
    assert worst_factors(relaxed, errors) == [Split(2, 90), Split(1, 80)]


def test_a_trifle_does_not_take_every_split_of_a_bound_that_is_stuck():
    factors = [{"variable": 0, "hidden_cost": 1e-4}] + [{"variable": variable} for variable in range(1, 9)]
    relaxed = planner_pb2.RelaxResponse(factors=factors, values={"values": [1] * 9})
    assert [len(worst_factors(relaxed, None, stuck_cost)) for stuck_cost in (0, 10)] == [1, 9]
