"""The cold layer of a tank, and the last temperature of a header, from day to day."""

import pytest

from heatplan.operations.daily.measurements import state_faults
from heatplan.plant.carry_over import Course, initial_state, start_from
from heatplan.plant.plant import Plant
from heatplan.v1.plants_pb2 import HeaderState, PlantState
from tests.orchestrator.planning.test_hot_networks import GAS, slow
from tests.orchestrator.planning.test_two_layers import FREE, utility
from tests.simulator.plants import duty, heating, run


def course_of(case, **setpoints):
    plan = run(Plant(case), **setpoints)
    plan.case.CopyFrom(case)
    return Course(plan, initial_state(case))


@pytest.mark.parametrize("back", [None, {}])
def test_a_second_day_goes_on_as_if_the_two_were_one(back):
    def days(hours, state=None):
        returns_c = [45, 35, 50, 38][hours]
        case = utility([0] * len(returns_c), 40, returns_c, back, loss_fraction_per_h=0.1, end="free")
        if state:
            start_from(case, state)
        flows = {"charge": [0, 8, 0, 3][hours], "discharge": [9, 0, 6, 0][hours], "town": [9, 2, 6, 2][hours]}
        flow = [0, 10, 0, 5][hours]
        # The boiler must heat to the tank's temperature, from whatever the return mixes to.
        inlets_c = run(Plant(case), **flows, gas=heating(flow, [0] * len(flow))).nodes["back"].temperature_c
        heat_kw = [duty(each, inlet_c, 85) for each, inlet_c in zip(flow, inlets_c, strict=True)]
        return case, flows | {"gas": heating(flow, heat_kw)}

    case, setpoints = days(slice(4))
    whole = course_of(case, **setpoints)
    later, setpoints = days(slice(2, 4), whole.state_at(whole.start_s + 7200))
    tank = course_of(later, **setpoints).plan.nodes["tank"]
    assert tank.content_kwh == pytest.approx(whole.plan.nodes["tank"].content_kwh[2:], rel=2e-3)
    assert tank.cold_temperature_c == pytest.approx(whole.plan.nodes["tank"].cold_temperature_c[2:])


def test_what_a_cold_layer_draws_washes_out_a_measured_surplus():
    case = utility([duty(20, 40, 85)], back={}, end="free")
    course = course_of(case, gas=heating(0, 0, False), charge=0, discharge=20, town=20)
    measured = PlantState(tanks={"tank": {"cold_temperature_c": 50}})
    carried = course.carry(measured, course.start_s, course.start_s + 3600, case).tanks["tank"]
    assert carried.cold_temperature_c == pytest.approx((80 * 50 + 20 * 40) / 100)
    assert not carried.HasField("mass_t")


def test_a_measurement_that_two_layers_cannot_take_is_noted():
    case = utility([0], hot=FREE)
    notes = start_from(case, PlantState(tanks={"tank": {"mass_t": 105, "cold_temperature_c": 44}}))
    assert case.nodes["tank"].storage.initial_t == 100
    assert [note.rpartition("is taken ")[2] for note in notes] == ["as 100 t", "to be at its fixed return's 40 °C"]


def test_a_header_is_carried_with_the_time_that_it_has_been_idle():
    case, flow = slow([60] * 3, [500, 0, 0], GAS), [500 / duty(1, 50, 70), 0, 0]
    course = course_of(case, feed=flow, gas=heating(flow, [500, 0, 0]), load=flow)
    start_from(case, course.state_at(course.start_s + 3 * 3600))
    supply = case.nodes["supply"]
    assert (supply.initial_temperature_c, supply.initial_idle_hours) == pytest.approx((70, 2))


@pytest.mark.parametrize(
    ("state", "path"),
    [
        ({"headers": {"back": {"temperature_c": 40}}}, "headers"),
        ({"headers": {"supply": {}}}, "headers.supply.temperature_c"),
        ({"headers": {"supply": {"temperature_c": -999}}}, "headers.supply.temperature_c"),
        ({"headers": {"supply": {"temperature_c": 80, "idle_hours": -1}}}, "headers.supply.idle_hours"),
        ({"tanks": {"tank": {"cold_temperature_c": 85}}}, "tanks.tank.cold_temperature_c"),
    ],
)
def test_an_impossible_measurement_is_refused(state, path):
    case = utility([0])
    case.nodes["supply"].CopyFrom(slow([60]).nodes["supply"])
    assert [fault.path for fault in state_faults(PlantState(**state), case, "state")] == [f"state.{path}"]


def test_each_day_goes_on_from_the_last_temperature(site):
    """It may fall by 0.5 K an hour from the 90 °C that are measured at noon, and a cooler supply is always cheaper."""
    case = slow([60], max_change_k_per_h=0.5)
    case.horizon.time_zone = "Europe/Berlin"
    case.nodes["supply"].min_temperature_c.constant, case.units["load"].consumer.heat_kw.constant = 60, 500
    site.register(case)
    site.plants.report_state("dairy", headers={"supply": HeaderState(temperature_c=90)})
    first, second = site.ring("2026-01-14T14:00")[0], site.ring("2026-01-15T14:00")[0]
    assert first.initial_state.headers["supply"] == HeaderState(temperature_c=90, idle_hours=12)
    assert second.initial_state.headers["supply"].temperature_c == pytest.approx(90 - 36 * 0.5, abs=0.1)
