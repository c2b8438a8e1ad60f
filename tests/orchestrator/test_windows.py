"""Long plans: built forward, improved window by window, and merged. Each cost is worked out by hand."""

from importlib.resources import files
from itertools import combinations

import grpc
import pytest

from heatplan.orchestrator.backends import Backends
from heatplan.orchestrator.options import Options
from heatplan.orchestrator.search.plans import PlanSearch
from heatplan.orchestrator.search.tally import Tally
from heatplan.orchestrator.search.windows import APART_PERIODS, CALLS_PER_SWEEP, Windows
from heatplan.plant.carry_over.window import window
from heatplan.v1 import orchestrator_pb2, plan_pb2, planner_pb2, search_pb2, simulator_pb2
from heatplan_client import load_case
from tests.orchestrator.planning.cases import cop, heat_pump, network, plain_boiler
from tests.orchestrator.test_search import stubs  # noqa: F401
from tests.simulator.plants import water

PERIODS = 216  # too many to be rounded as a whole
DEMAND_KW = [500] * PERIODS
IS_CHEAP = [10 <= hour < 18 or 60 <= hour < 68 for hour in range(96)]


@pytest.fixture
def repair(stubs):  # noqa: F811
    def call(case, **start):
        planner, simulator = stubs
        problem = {"case": case, "properties": simulator.Tabulate(simulator_pb2.TabulateRequest(case=case)).properties}
        return planner.Repair(planner_pb2.RepairRequest(problem=problem, time_limit={"seconds": 120}, **start))

    return call


def verified(client, case, response):
    plan = client.simulate(case, response.setpoints)
    assert plan.status == plan_pb2.PLAN_STATUS_VERIFIED
    return plan


def boilers(**commitment):
    return {"gas": plain_boiler(), "wood": plain_boiler("wood", commitment=commitment, min_heat_kw=400)}


def test_a_cap_is_kept_for_the_days_on_which_it_saves_most(client, repair):
    """The wood lasts for 48 hours, and gas costs 90 in the last 48."""
    prices = {"gas": {"price_per_mwh": [40] * (PERIODS - 48) + [90] * 48}, "wood": {"max_use_mwh": 24}}
    case = network(DEMAND_KW, boilers(), commodities=prices)
    assert verified(client, case, repair(case)).cost == pytest.approx(0.5 * (168 * 40 + 48 * 20), rel=1e-4)


def test_a_peak_is_paid_that_no_single_window_would_earn_back(client, repair):
    """A kW of wood saves 0.02 an hour: 0.72 in a window, and 4.32 in all, against 3."""
    case = network(DEMAND_KW, boilers(), commodities={"wood": {"peak_price_per_kw": 3}})
    assert verified(client, case, repair(case)).cost == pytest.approx(0.5 * PERIODS * 20 + 1500, rel=1e-4)


def test_a_start_that_leads_into_a_dead_end_is_taken_back(client, repair):
    """Nothing takes heat in hour 70, so a run of 60 hours must start by hour 10. Wood is cheap from hour 20."""
    demand_kw = [0 if hour == 70 else 500 for hour in range(PERIODS)]
    prices = {"wood": {"price_per_mwh": [400] * 20 + [20] * (PERIODS - 20)}}
    case = network(demand_kw, boilers(min_up_hours=60), commodities=prices)
    plan = verified(client, case, repair(case))
    assert list(plan.units["wood"].on) == [hour > 70 for hour in range(PERIODS)]


def two_spells(client, repair, **wood):
    """A case, and its plan on gas alone, at 1,920. Wood saves 10 an hour in two spells of 8, and a start costs 30."""
    prices = {"wood": {"price_per_mwh": [20 if cheap else 60 for cheap in IS_CHEAP]} | wood}
    case = network([500] * 96, boilers(start_cost=30, min_up_hours=3), commodities=prices)
    earlier = client.plan(network([500] * 96, boilers(), commodities={"wood": {"price_per_mwh": 99}}))
    return case, repair(case, earlier_plan=earlier)


def test_a_window_changes_only_its_periods(client, repair):
    case, base = two_spells(client, repair)
    early, idle = (
        repair(case, repaired=base.values, windows=[{"first_period": first, "periods": 30}]) for first in (0, 24)
    )
    assert list(verified(client, case, early).units["wood"].on) == IS_CHEAP[:30] + [False] * 66
    assert (list(idle.savings), idle.HasField("setpoints")) == ([0], False)


@pytest.mark.parametrize(("wood", "spells"), [({}, 2), ({"max_use_mwh": 4}, 1)])
def test_windows_side_by_side_make_one_plan_unless_they_pass_a_cap(client, stubs, repair, wood, spells):  # noqa: F811
    case, base = two_spells(client, repair, **wood)
    tally, backends = Tally(case, Options.of(orchestrator_pb2.PlanOptions())), Backends(*stubs, case)
    tally.offer(verified(client, case, base), base.values)
    search = PlanSearch(backends, tally, None, search_pb2.SearchState(centre=base.values))
    assert [search.start_spare() for _ in range(3)] == [True, True, False]
    for task in [backends.next_finished(120) for _ in range(2)]:
        task.on_response(task.future.result())
    assert tally.cost == pytest.approx(1920 - spells * (80 - 30), rel=1e-4)
    assert repair(case, relaxed=tally.point).exact_cost == pytest.approx(tally.cost, rel=1e-4)


def test_a_dropped_run_is_taken_over_by_another_unit(client, repair):
    """Wood has run, at 30. The heat pump costs 50 / COP = 19.82. Both have a least load, so only one can be on."""
    units = boilers(min_up_hours=4) | {"pump": heat_pump(min_heat_kw=400)}
    earlier = client.plan(network([500] * 4, units))
    prices = {"gas": {"price_per_mwh": 99}, "wood": {"price_per_mwh": 30}, "power": {"price_per_mwh": 50}}
    case = network([500] * 4, units, commodities=prices)
    base = repair(case, earlier_plan=earlier)
    assert base.exact_cost == pytest.approx(60)
    swept = repair(case, repaired=base.values, windows=[{"periods": 4, "seed": 1}])
    assert verified(client, case, swept).cost == pytest.approx(2 * 50 / cop(80), rel=1e-3)


def test_a_single_period_is_a_window(client, repair):
    case = network([500], boilers())
    base = repair(
        case, earlier_plan=client.plan(network([500], boilers(), commodities={"wood": {"price_per_mwh": 99}}))
    )
    assert base.exact_cost == pytest.approx(20)
    swept = repair(case, repaired=base.values, windows=[{"periods": 1}])
    assert verified(client, case, swept).cost == pytest.approx(10, rel=1e-4)


def test_a_window_hands_on_a_tank_as_it_was(client, repair):
    """The heat pump's outlet is free, so the tank's temperature at the window's end is a product to be met."""
    storage = {"capacity_t": 100, "initial_t": 50, "initial_temperature_c": 70}
    units = {
        "pump": heat_pump(outlet="tank", min_heat_kw=600, max_outlet_temperature_c=80),
        "out": {"pipe": {"inlet": "tank", "outlet": "supply"}},
        "gas": plain_boiler(max_outlet_temperature_c=95),
    }
    nodes = {"tank": water(min_temperature_c=55, max_temperature_c=80, storage=storage)}

    def plant(prices):
        supply = water(min_temperature_c=65, max_temperature_c=95)
        return network([500] * 12, units, supply, nodes, commodities={"power": {"price_per_mwh": prices}})

    case = plant([30, 200] * 6)
    base = repair(case, earlier_plan=client.plan(plant([200, 30] * 6), gap=0.2))
    before = verified(client, case, base)
    after = verified(client, case, repair(case, repaired=base.values, windows=[{"first_period": 2, "periods": 6}]))
    assert list(after.units["pump"].on[2:8]) == [True, False] * 3
    assert after.cost < before.cost
    for quantity in ("mass_t", "temperature_c"):
        old, new = (getattr(plan.nodes["tank"], quantity) for plan in (before, after))
        assert new[:2] + new[7:] == pytest.approx(old[:2] + old[7:], abs=0.02)


@pytest.mark.parametrize(("first", "periods"), [(-1, 2), (1, 0), (1, 2)])
def test_a_window_outside_the_horizon_is_refused(repair, first, periods):
    case = network([500] * 2, boilers())
    with pytest.raises(grpc.RpcError, match="within the 2 of the horizon") as refused:
        repair(case, repaired=repair(case).values, windows=[{"first_period": first, "periods": periods}])
    assert refused.value.code() == grpc.StatusCode.INVALID_ARGUMENT


def test_the_first_plan_is_good_where_much_heat_costs_nothing(client, repair):
    """Wood is needed only until the factory starts. From then on, many ways to use the tank cost the same."""
    case = window(load_case(files("heatplan_client") / "examples" / "wood-network" / "case.yaml"), 1, 47)
    assert sum(verified(client, case, repair(case)).units["wood_boiler"].heat_kw[5:]) == pytest.approx(0, abs=1)


@pytest.mark.parametrize("periods", [1, 50, 168, 8784])
def test_a_sweep_covers_the_horizon_in_a_few_calls(periods):
    windows, calls = Windows(periods), []
    while taken := windows.take(below_rank=1):
        calls.append(taken)
        windows.give_back(taken, [0] * len(taken))
    assert len(calls) <= CALLS_PER_SWEEP
    assert {period for taken in calls for each in taken for period in range(each.first, each.end)} == set(
        range(periods)
    )


def test_calls_under_way_keep_apart_and_only_a_gain_brings_a_window_back():
    windows = Windows(360)
    calls = list(iter(lambda: windows.take(below_rank=1), []))
    assert len(calls) > 1
    assert all(second[0].first - first[-1].end >= APART_PERIODS for first, second in combinations(calls, 2))
    for taken in calls:
        windows.give_back(taken, [0] * len(taken))
    while taken := windows.take(below_rank=1):
        windows.give_back(taken, [0] * len(taken))
    taken = windows.take(below_rank=2)
    windows.give_back(taken, [0.01] + [0] * (len(taken) - 1))
    assert [(each.first, each.end) for each in windows.take(below_rank=1)] == [(0, 36)]
