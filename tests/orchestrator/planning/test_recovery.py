"""A tank that starts outside its limits is accepted, and brought back."""

import pytest

from heatplan_client import PlanStatus
from tests.orchestrator.planning.cases import about, network, optimum, plain_boiler, solve
from tests.simulator.plants import duty, water


def tank(limits=(("temperature_c", 80),), **storage):
    storage = {"capacity_t": 20, "initial_temperature_c": 80, "end": "free"} | storage
    return water(**dict(limits), storage=storage)


def filling(**storage):
    """The boiler has 2 t/h to spare beside the demand, and its gas gets cheaper by the hour."""
    boiler = plain_boiler(max_heat_kw=duty(5, 50, 80))
    prices = {"gas": {"price_per_mwh": [60, 50, 40, 30, 20]}}
    return network([duty(3, 50, 80)] * 5, {"gas": boiler}, tank(initial_t=1, min_t=6, **storage), commodities=prices)


def cost(flows_t_per_h):
    return (
        sum(price * duty(flow, 50, 80) for price, flow in zip([60, 50, 40, 30, 20], flows_t_per_h, strict=True)) / 1e3
    )


def test_it_is_back_as_soon_as_it_can_be_with_no_demand_short(client):
    plan = optimum(client, filling(), cost([4, 5, 5, 3, 3]))
    assert list(plan.nodes["supply"].mass_t) == about([2, 4, 6, 6, 6], 0.02)
    assert plan.case.nodes["supply"].storage.recovery_hours == 3
    assert "brought back by 03:00" in plan.notes[0]
    assert [(warning.quantity, warning.period) for warning in plan.warnings] == [("mass_t", 0), ("mass_t", 1)]


def test_a_long_way_back_leaves_no_demand_short(client):
    boiler = plain_boiler(max_heat_kw=duty(5, 50, 80))
    plan = solve(client, network([duty(3, 50, 80)] * 40, {"gas": boiler}, tank(capacity_t=99, initial_t=0, min_t=70)))
    assert plan.status == PlanStatus.PLAN_STATUS_VERIFIED
    assert plan.case.nodes["supply"].storage.recovery_hours == 35


def test_a_stated_time_is_used_to_save(client):
    plan = optimum(client, filling(recovery_hours=5), cost([2, 3, 5, 5, 5]))
    assert not plan.notes


def test_a_time_that_is_too_short_has_no_plan_and_says_why(client):
    plan = solve(client, filling(recovery_hours=2))
    assert plan.status == PlanStatus.PLAN_STATUS_INFEASIBLE
    assert [reason.largest_excess for reason in plan.reasons] == about([-duty(1, 50, 80)])


def test_the_simulator_holds_a_schedule_to_the_stated_time_or_else_to_the_end(client):
    slow = solve(client, filling(recovery_hours=5))
    assert client.simulate(filling(), slow).status == PlanStatus.PLAN_STATUS_VERIFIED
    late = client.simulate(filling(recovery_hours=4), slow)
    assert [(each.quantity, each.period) for each in late.violations] == [("mass_t", 3)]


def test_a_tank_that_is_too_full_gets_no_fuller(client):
    case = network([duty(3, 50, 80)] * 3, {"gas": plain_boiler()}, tank(initial_t=25, end="at_least_initial"))
    plan = optimum(client, case, 40 * duty(4, 50, 80) / 1e3)
    assert plan.nodes["supply"].mass_t[0] <= 25.01
    assert plan.nodes["supply"].mass_t[1] <= 20.02
    assert plan.nodes["supply"].mass_t[2] == about(20, 0.02)


@pytest.mark.parametrize(("initial_c", "back_after_hours"), [(60, 4), (68, 1)])
def test_a_cold_tank_is_warmed(client, initial_c, back_after_hours):
    """A t/h at 90 °C into 10 t: from 60 °C it is at 66.9 °C after three hours, and at 68.6 °C after four."""
    boiler = plain_boiler(max_flow_t_per_h=1, max_outlet_temperature_c=90)
    supply = tank({"min_temperature_c": 68.5}, initial_t=10, initial_temperature_c=initial_c)
    plan = solve(client, network([0] * 6, {"gas": boiler}, supply, load={"max_flow_t_per_h": 0}), gap=0.05)
    assert plan.status == PlanStatus.PLAN_STATUS_VERIFIED
    assert plan.case.nodes["supply"].storage.recovery_hours == back_after_hours
    assert min(plan.nodes["supply"].temperature_c[back_after_hours - 1 :]) >= 68.45


def test_one_that_cannot_be_back_by_the_end_has_no_plan(client):
    case = filling()
    case.nodes["supply"].storage.min_t = 20
    case.units["gas"].commitment.available.constant = 0
    case.units["load"].consumer.heat_kw.constant = 0
    (reason,) = solve(client, case).reasons
    assert reason.message == "supply: its stock is 19 t below 20 t from 04:00 to 05:00; gas is not available"
