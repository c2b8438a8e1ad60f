"""The state of stores, stocks, batches, ramps and peaks, and series that follow the weather."""

import math

import pytest

from heatplan.plant.carry_over import Course, held, initial_state, start_from
from heatplan.plant.carry_over.window import window
from heatplan.v1.operation_pb2 import Setpoints
from heatplan.v1.plants_pb2 import PlantState
from heatplan_client import CaseError, HeaterState, RunFailure, TankState, case_from_dict, make_forecast
from tests.operations.daily.site import HOUR, at, dairy_data, draw
from tests.operations.daily.works import works_data

FLOWS = [0, 5, 10, 10, 5, 0, 0, 0]
SIZES = [0, 0, 12, 0, 0, 8, 0, 0]


def after(hours):
    return at("2026-01-15T00:00").timestamp() + 3600 * hours


def run(client, case, first=0):
    """The store is charged from 01:00 to 05:00, batches start at 02:00 and 05:00, and 10 t of ore come at 02:00."""
    flows, sizes, steam = FLOWS[first:], SIZES[first:], [1, 2, 2, 2, 2, 2, 2, 2][first:]
    shares = {name: {"values": [share * each for each in sizes]} for name, share in (("metal", 0.5), ("dust", 0.25))}
    units = {
        "feed": {"flow_t_per_h": flows},
        "boiler": {"flow_t_per_h": flows, "on": [each > 0 for each in flows], "heat_kw": [46.53 * f for f in flows]},
        "wax": {"charge_flow_t_per_h": flows, "charge_heat_kw": [6 * each for each in flows]},
        "drain": {"flow_t_per_h": flows},
        "raiser": {"flow_t_per_h": steam},
        "turbine": {"flow_t_per_h": steam, "on": [True] * len(steam)},
        "reactor": {"size_t": sizes, "batch_output_t": shares},
    }
    bought = {"ore": {"bought_t": [0, 0, 10, 0, 0, 0, 0, 0][first:]}}
    plan = client.simulate(case, Setpoints(units=units, materials=bought))
    assert not plan.violations
    plan.case.CopyFrom(case)
    return plan


@pytest.fixture(scope="module")
def course(client):
    case = case_from_dict(works_data())
    return Course(run(client, case), initial_state(case))


@pytest.mark.parametrize("hour", range(1, 8))
def test_a_run_that_is_cut_anywhere_goes_on_as_if_it_were_not(client, course, hour):
    whole, case = course.plan, window(course.plan.case, hour, 8 - hour)
    assert start_from(case, course.state_at(after(hour))) == []
    rest = run(client, case, hour)
    assert rest.units["wax"].temperature_c == pytest.approx(whole.units["wax"].temperature_c[hour:])
    assert rest.commodities["power"].net_use_kw == pytest.approx(whole.commodities["power"].net_use_kw[hour:])
    for name, material in whole.materials.items():
        assert rest.materials[name].stock_t == pytest.approx(material.stock_t[hour:])
    paid_kw = case.commodities["power"].initial_peak_kw
    assert 0.5 * paid_kw + rest.totals.peak_cost == pytest.approx(0.5 * (465.3 + 40), rel=1e-3)


def test_a_plan_predicts_every_kind_within_a_period(course):
    state = course.state_at(after(2.5))
    batch = state.tasks["reactor"].batch
    assert (batch.size_t, batch.elapsed_hours, batch.output_t) == (12, 0.5, {"metal": 6, "dust": 3})
    assert state.materials["ore"].stock_t == 30 + 10 - 12
    assert [course.state_at(after(hour)).materials["metal"].stock_t for hour in (4.9, 5)] == [0, 6]
    assert state.heaters["boiler"].output_kw == pytest.approx(465.3, rel=1e-3)
    # 2 t/h from 20 bar and 350 °C to 1 bar: the steam tables give an isentropic drop of 612 kJ/kg.
    assert state.heaters["turbine"].output_kw == pytest.approx(0.8 * 612 * 2 / 3.6, rel=0.01)


def test_a_measured_store_goes_on_as_the_simulator_has_it(client, course):
    """It starts 8 K warmer than planned, and so ends further into its melting range."""
    data = works_data()
    data["units"]["wax"]["store"]["initial_temperature_c"] = 58
    truth_c = run(client, case_from_dict(data)).units["wax"].temperature_c[-1]
    carried = course.carry(PlantState(stores={"wax": {"temperature_c": 58}}), after(0), after(8), course.plan.case)
    assert truth_c - course.plan.units["wax"].temperature_c[-1] > 0.25
    assert carried.stores["wax"].temperature_c == pytest.approx(truth_c, abs=0.02)


def test_a_measured_batch_takes_the_place_of_the_plans(course):
    batch = {"size_t": 4, "elapsed_hours": 1, "output_t": {"metal": 2, "dust": 1}}
    stocks = {"metal": {"stock_t": 1}, "ore": {"stock_t": 36}}
    measured = PlantState(tasks={"reactor": {"batch": batch}}, materials=stocks, commodities={"power": {"peak_kw": 0}})
    later = course.carry(measured, after(4), after(6.5), course.plan.case)
    assert (later.materials["metal"].stock_t, later.materials["ore"].stock_t) == (1 + 2, 36 - 8)
    assert (later.tasks["reactor"].batch.size_t, later.tasks["reactor"].batch.elapsed_hours) == (8, 1.5)
    assert later.commodities["power"].peak_kw == pytest.approx(5 * 46.53 + 40, rel=1e-3)
    alone = held(measured, 3 * 3600, course.plan.case)
    assert (alone.tasks["reactor"].HasField("batch"), alone.materials["metal"].stock_t) == (False, 3)


def test_an_outage_cuts_a_ramp_short():
    data = works_data()
    data["units"]["boiler"]["commitment"] = {"max_ramp_down_kw_per_h": 100, "available": [1] + [0] * 7}
    case = case_from_dict(data)
    (note,) = start_from(case, PlantState(heaters={"boiler": {"on": True, "output_kw": 500}}))
    assert case.units["boiler"].commitment.initial_output_kw == 200
    assert "before it can ramp down" in note


def test_a_run_starts_from_every_kind_of_measurement(site):
    plants, data = site.plants, works_data()
    data["materials"]["metal"] |= {"due_t": "due"}
    data["series"] = {"due": {"daily": [0] * 23 + [7]}}
    site.register(case_from_dict(data), time_of_day="23:30", gap=0.01)
    site.now = at("2026-01-14T23:00")
    batch = {"size_t": 10, "elapsed_hours": 1, "output_t": {"metal": 7, "dust": 0.5}}
    plants.report_state(
        "dairy",
        heaters={"turbine": HeaterState(on=True, output_kw=10)},
        stores={"wax": {"temperature_c": 70}},
        tasks={"reactor": {"batch": batch}},
        materials={"ore": {"stock_t": 3}},
        commodities={"power": {"peak_kw": 900}},
    )
    (first,) = site.ring("2026-01-14T23:30")
    plan, opening = plants.get_plan("dairy", first.name), plants.setpoints("dairy", at("2026-01-15T00:30"))
    assert plan.totals.peak_cost == 0
    assert opening.units["turbine"].power_kw == pytest.approx(10 + 200, rel=0.02)
    assert opening.units["wax"].temperature_c == pytest.approx(70, abs=0.2)
    assert (opening.units["reactor"].load_t, opening.units["reactor"].batch_output_t["metal"]) == (10, 0)
    assert (opening.materials["metal"].stock_t, opening.materials["ore"].stock_t) == pytest.approx((7, 3), abs=1e-3)
    assert opening.heat_levels["warm"].surplus_kw == pytest.approx(30)

    carried = site.ring("2026-01-15T23:30")[0].initial_state
    assert carried.materials["slag"].stock_t == pytest.approx(2.5, abs=1e-3)
    assert carried.commodities["power"].peak_kw == 900
    assert carried.stores["wax"].temperature_c == plan.units["wax"].temperature_c[-1] < 70
    assert carried.heaters["turbine"].output_kw == plan.units["turbine"].power_kw[-1] > 250


@pytest.mark.parametrize(
    ("state", "cause"),
    [
        ({"stores": {"wax": {}}}, "stores.wax.temperature_c: is required"),
        ({"stores": {"wac": {"temperature_c": 1}}}, 'has no store "wac"'),
        ({"materials": {"ore": {"stock_t": -1}}}, "materials.ore.stock_t: must be a finite number of at least 0"),
        ({"commodities": {"export": {"peak_kw": 1}}}, 'has no commodity with a peak price named "export"'),
        ({"heaters": {"turbine": {"on": False, "output_kw": 5}}}, "is above 0, but the unit is reported to be off"),
        (
            {"tasks": {"reactor": {"batch": {"size_t": 4, "elapsed_hours": 3}}}},
            "reactor.batch.elapsed_hours: must be less",
        ),
        ({"tasks": {"reactor": {"batch": {"size_t": 4, "elapsed_hours": 1}}}}, "reactor.batch.output_t: must give"),
    ],
)
def test_a_wrong_measurement_is_refused(site, state, cause):
    site.plants.create("works", case_from_dict(works_data()))
    with pytest.raises(CaseError, match=cause):
        site.plants.report_state("works", **state)


def test_a_stock_far_outside_its_limits_is_brought_back(site):
    """From 2 t, at 12 t/h less a draw of 2 t/h, the least stock of 30 t is reached in the third hour."""
    site.register(case_from_dict(dairy_data(min_t=30)))
    site.plants.push_forecasts("dairy", [draw("2026-01-15", 24)])
    site.plants.report_state("dairy", tanks={"tank": TankState(mass_t=2)})
    (done,) = site.ring("2026-01-14T14:00")
    assert done.initial_state.tanks["tank"].mass_t == 2
    assert site.plants.get_plan("dairy", done.name).nodes["tank"].mass_t[:3] == pytest.approx([12, 22, 32], abs=0.1)


def test_a_run_with_no_plan_says_why(site):
    site.register()
    site.plants.push_forecasts("dairy", [draw("2026-01-15", 24, value=20)])
    (failed,) = site.ring("2026-01-14T14:00")
    assert failed.failure == RunFailure.RUN_FAILURE_INFEASIBLE
    assert f"this initial state: {failed.reasons[0].message}" in failed.reason
    assert "boiler" in failed.reason


def test_pushed_weather_gives_the_demand_and_remembers_the_day_before(site):
    """At midnight it turns from 10 to 0 °C, which the buildings feel with a lag of 6 hours."""
    data = dairy_data()
    data["units"]["wash"] = {"consumer": {"inlet": "tank", "heat_kw": "demand", "return_temperature_c": 50}}
    data["series"] |= {
        "outdoor": [5],
        "demand": {
            "building_demand": {"outdoor_temperature_c": "outdoor", "loss_kw_per_k": 10, "time_constant_hours": 6}
        },
        "unused": {
            "heating_curve": {"outdoor_temperature_c": "draw", "outdoor_points_c": [0], "supply_points_c": [70]}
        },
    }
    site.register(case_from_dict(data))
    assert site.plants.get("dairy").forecast_series == ["outdoor"]
    weather = make_forecast("outdoor", [10] * 12 + [0] * 24, start=at("2026-01-14T12:00"), step=HOUR)
    site.plants.push_forecasts("dairy", [weather])
    (done,) = site.ring("2026-01-14T14:00")
    expected_kw = [10 * (20 - 10 * math.exp(-hours / 6)) for hours in range(1, 25)]
    assert site.plants.get_plan("dairy", done.name).units["wash"].heat_kw == pytest.approx(expected_kw, rel=1e-3)
