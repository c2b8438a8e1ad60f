import math
from datetime import timedelta

import pytest

from heatplan.operations.daily.in_force import History, Term
from heatplan.operations.daily.measurements import newest_values
from heatplan.plant.carry_over import Course, initial_state, start_from
from heatplan.plant.plant import least_final_state
from heatplan.plant.validation.case import find_faults
from heatplan.v1 import plan_pb2, plants_pb2
from heatplan.v1.plan_pb2 import NodePlan, Plan, UnitPlan
from heatplan.v1.plants_pb2 import Measurement, PlantState
from heatplan_client import case_from_dict
from tests.operations.daily.site import HOUR, at, dairy, dairy_data

MIDNIGHT = at("2026-01-15T00:00")
OUTSIDE = "it starts outside its limits, and the plan has to bring it back"


def after(hours):
    return MIDNIGHT.timestamp() + 3600 * hours


def state(on=None, hours=None, **tank):
    heaters = None if on is None else {"boiler": {"on": on, "hours_in_state": hours}}
    return PlantState(tanks={"tank": tank} if tank else None, heaters=heaters)


def course(first_hour=0):
    """50 t at 60 °C stand for an hour, take in 50 t at 80 °C in each of the next two, and then give 30 t."""
    tank = NodePlan(mass_t=[50, 100, 150, 120], temperature_c=[60, 70, 220 / 3, 220 / 3], inflow_t_per_h=[0, 50, 50, 0])
    plan = Plan(step_minutes=60, nodes={"tank": tank}, units={"boiler": UnitPlan(on=[False, True, True, False])})
    for hour in range(4):
        plan.period_starts.add().FromDatetime(MIDNIGHT + (first_hour + hour) * HOUR)
    return Course(plan, state(on=False, hours=5, mass_t=50, temperature_c=60))


def free_tank(periods=1, commitment=None, **storage):
    data = dairy_data(**storage)
    data["horizon"]["periods"], data["series"]["draw"] = periods, [2] * periods
    data["nodes"]["tank"] |= {"min_temperature_c": 60, "max_temperature_c": 90}
    del data["nodes"]["tank"]["temperature_c"]
    data["units"]["boiler"]["commitment"] = commitment or {}
    return case_from_dict(data)


@pytest.mark.parametrize(
    ("hours", "expected"),
    [
        (0, state(on=False, hours=5, mass_t=50, temperature_c=60)),
        (1, state(on=False, hours=6, mass_t=50, temperature_c=60)),
        (1.5, state(on=True, hours=0.5, mass_t=75, temperature_c=65)),
        (4, state(on=False, hours=1, mass_t=120, temperature_c=220 / 3)),
    ],
)
def test_a_plan_predicts_the_state(hours, expected):
    assert course().state_at(after(hours)) == expected


def test_a_measured_tank_is_mixed_with_the_plans_inflow():
    tank = course().carry(state(mass_t=20, temperature_c=50), after(0.5), after(4), dairy()).tanks["tank"]
    assert tank.mass_t == pytest.approx(20 + 100 - 30)
    assert tank.temperature_c == pytest.approx((20 * 50 + 100 * 80) / 120)


def test_carrying_agrees_with_the_simulator(client):
    """The same set points, run from two states. The heat capacity of water is all but constant here."""
    losses = {"loss_kw_per_k": 0.02, "loss_fraction_per_h": 0.01}
    planned = free_tank(6, initial_temperature_c=70, end="free", **losses)
    real = free_tank(6, initial_t=35, initial_temperature_c=62, end="free", **losses)
    flow, on = [12, 0, 5, 12, 0, 0], [True, False, True, True, False, False]
    boiler = UnitPlan(flow_t_per_h=flow, on=on, heat_kw=[34.87 * each for each in flow])
    units = {"feed": UnitPlan(flow_t_per_h=flow), "boiler": boiler, "wash": UnitPlan(flow_t_per_h=[2] * 6)}
    plan, truth = (client.simulate(case, Plan(units=units)) for case in (planned, real))
    start_s = plan.period_starts[0].seconds
    carried = Course(plan, initial_state(planned)).carry(initial_state(real), start_s, start_s + 6 * 3600, planned)
    assert abs(plan.nodes["tank"].temperature_c[-1] - truth.nodes["tank"].temperature_c[-1]) > 2
    assert carried.tanks["tank"].mass_t == pytest.approx(truth.nodes["tank"].mass_t[-1])
    assert carried.tanks["tank"].temperature_c == pytest.approx(truth.nodes["tank"].temperature_c[-1], abs=0.05)


@pytest.mark.parametrize(
    ("measured", "from_hour", "to_hour", "expected"),
    [
        (state(on=False, hours=0.25), 2.75, 3, state(on=False, hours=0.5)),
        (state(on=False, hours=0.25), 2.75, 4, state(on=False, hours=1.5)),
        (state(on=False, hours=6.5), 1.5, 3, state(on=True, hours=1)),
        (state(on=True, hours=7), 0.5, 3, state(on=True, hours=9.5)),
        (state(on=True), 0.5, 3, state(on=True)),
    ],
)
def test_a_measured_heater_follows_the_plan_from_the_next_period(measured, from_hour, to_hour, expected):
    assert course().carry(measured, after(from_hour), after(to_hour), dairy()) == expected


def measurement(hour, measured, received_hour=None):
    received = MIDNIGHT + timedelta(hours=hour if received_hour is None else received_hour)
    return Measurement(measure_time=MIDNIGHT + timedelta(hours=hour), create_time=received, state=measured)


def estimate(hour, *measurements):
    """One plan from 00:00 to 04:00, and one from 06:00 to 10:00 that was made at 05:00."""
    terms = [Term("0", after(-1), after(0), after(4), after(4)), Term("6", after(5), after(6), after(10), after(10))]
    return History(terms, lambda run: course(int(run))).estimate(dairy(), newest_values(measurements), after(hour))


def test_each_quantity_comes_from_its_own_newest_source():
    newer, older = measurement(3, state(mass_t=140)), measurement(2, state(on=True, mass_t=1), received_hour=3.5)
    found, notes = estimate(3, newer, older)
    assert found == state(on=True, hours=2, mass_t=140, temperature_c=220 / 3)
    assert notes[1] == "what was not measured is predicted by the plan of run 0"


def test_a_state_is_held_where_no_plan_is_in_force():
    found, notes = estimate(5.5)
    assert found == state(on=False, hours=2.5, mass_t=120, temperature_c=220 / 3)
    assert notes == ["the state is predicted by the plan of run 0, which ended at 2026-01-15 04:00+01:00"]
    assert estimate(-3)[0] == initial_state(dairy())


def test_a_measurement_counts_unless_the_plan_in_force_has_started_from_it():
    assert estimate(10, measurement(4.5, state(mass_t=40)))[0].tanks["tank"].mass_t == 120
    assert estimate(10, measurement(4.5, state(mass_t=40), received_hour=7))[0].tanks["tank"].mass_t == 110


def test_time_in_state_is_counted_back_to_a_start_before_the_measurement():
    assert estimate(5, measurement(5.5, state(on=True, hours=2)))[0].heaters["boiler"].hours_in_state == 1.5


@pytest.mark.parametrize(
    ("case", "given", "taken", "note"),
    [
        (free_tank, (200.0001, 90.01), (200, 90), None),
        (free_tank, (9.9999, 59.99), (10, 60), None),
        (free_tank, (9, 70), (10, 70), "9 t is outside its limits, and is taken as 10 t"),
        (free_tank, (50, 59.6), (50, 60), "59.6 °C is outside its limits, and is taken as 60 °C"),
        (free_tank, (4, 70), (4, 70), f"at 4 t {OUTSIDE}"),
        (free_tank, (210, 70), (210, 70), f"at 210 t {OUTSIDE}"),
        (free_tank, (50, 55), (50, 55), f"at 55 °C {OUTSIDE}"),
        (dairy, (50, 77), (50, 77), f"at 77 °C {OUTSIDE}"),
    ],
)
def test_a_state_outside_the_limits_gives_a_sound_case(case, given, taken, note):
    case = case()
    notes = start_from(case, state(mass_t=given[0], temperature_c=given[1]))
    storage = case.nodes["tank"].storage
    assert (storage.initial_t, storage.initial_temperature_c) == taken
    assert notes == ([f'tank "tank": {note}'] if note else [])
    assert find_faults(case) == []


@pytest.mark.parametrize(
    ("storage", "final"),
    [
        ({}, (50, 80)),
        ({"min_final_t": 30}, (30, 80)),
        ({"end": "free"}, (0, -math.inf)),
        ({"initial_t": 0}, (0, -math.inf)),
        ({"initial_temperature_c": 99}, (50, -math.inf)),
    ],
)
def test_the_end_does_not_follow_the_carried_state(storage, final):
    case = free_tank(**storage)
    for mass_t in (190, 20):
        start_from(case, state(mass_t=mass_t, temperature_c=88))
        assert least_final_state(case.nodes["tank"].storage) == final
        assert find_faults(case) == []


@pytest.mark.parametrize(("available", "hours", "note_count"), [([1, 0, 0, 0], 3, 1), ([1, 1, 1, 0], 1, 0)])
def test_an_outage_cuts_a_minimum_time_short(available, hours, note_count):
    case = free_tank(4, commitment={"min_up_hours": 4, "available": available, "initial_hours_in_state": 9})
    assert len(start_from(case, state(on=True, hours=1))) == note_count
    assert initial_state(case).heaters == state(on=True, hours=hours).heaters


def test_set_points_have_every_quantity_of_a_plan():
    for kind in ("Unit", "Node", "Material", "HeatLevel"):
        lists, values = getattr(plan_pb2, f"{kind}Plan"), getattr(plants_pb2, f"{kind}Values")
        assert list(lists.DESCRIPTOR.fields_by_name) == list(values.DESCRIPTOR.fields_by_name)
