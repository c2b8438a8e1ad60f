import numpy as np
import pytest
from pytest import approx

from tests.orchestrator.planning.cases import make_case, network, optimum, plain_boiler
from tests.simulator.plants import broken, duty, heating, places
from tests.units.sites import OIL, SELLING, ends, run

RAMPS = {"max_ramp_up_kw_per_h": 200, "max_ramp_down_kw_per_h": 100}


def two_boilers(demand_kw, commitment=None, least_kw=0, **fields):
    units = {"wood": plain_boiler("wood", commitment=commitment, min_heat_kw=least_kw), "gas": plain_boiler()}
    return network(demand_kw, units, **fields)


def cost_of(wood_kw, demand_kw, hours=1):
    return hours * (0.02 * sum(wood_kw) + 0.04 * (sum(demand_kw) - sum(wood_kw)))


def shared(client, case, wood_kw, gas_kw):
    wood, gas = (np.array(heat_kw, dtype=float) for heat_kw in (wood_kw, gas_kw))
    per_flow_kw = duty(1, 50, 80)
    boilers = {name: heating(heat / per_flow_kw, heat, heat > 0) for name, heat in (("wood", wood), ("gas", gas))}
    return run(client, case, feed=(wood + gas) / per_flow_kw, load=(wood + gas) / per_flow_kw, **boilers)


@pytest.mark.parametrize(
    ("rules", "least_kw", "minutes", "demand_kw", "wood_kw"),
    [
        ({}, 0, 60, [900, 900, 900, 300], [200, 400, 400, 300]),
        ({"initially_on": True, "initial_output_kw": 500}, 0, 15, [900, 900], [550, 600]),
        ({"initially_on": True}, 0, 60, [900, 900], [900, 900]),
        # It starts to its least output, and stops from there.
        ({}, 350, 60, [900, 900, 900, 0], [350, 450, 350, 0]),
        ({"initially_on": True, "available": [1, 0, 1]}, 0, 60, [900, 900, 900], [900, 0, 200]),
    ],
)
def test_ramps_continue_from_the_last_output(client, rules, least_kw, minutes, demand_kw, wood_kw):
    case = two_boilers(demand_kw, RAMPS | rules, least_kw, step_minutes=minutes)
    plan = optimum(client, case, cost_of(wood_kw, demand_kw, minutes / 60))
    assert plan.units["wood"].heat_kw == approx(wood_kw, abs=3)


@pytest.mark.parametrize(("wood_kw", "period"), [([705, 705], 0), ([395, 395], 0), ([500, 395], 1), ([500, 0], 1)])
def test_a_step_beyond_the_ramp_is_not_verified(client, wood_kw, period):
    case = two_boilers(wood_kw, RAMPS | {"initially_on": True, "initial_output_kw": 500})
    assert broken(shared(client, case, wood_kw, [0, 0])) == {("wood", period, "heat_kw")}


def test_the_tolerance_of_a_ramp_does_not_add_up(client):
    # Each step alone is within 0.1 % of the output.
    wood_kw = [900 + 1.8 * step for step in (1, 2, 3)]
    case = two_boilers(wood_kw, {"max_ramp_up_kw_per_h": 1, "initially_on": True, "initial_output_kw": 900})
    assert broken(shared(client, case, wood_kw, [0, 0, 0])) == {("wood", 1, "heat_kw")}


def test_a_generator_ramps_and_pays_for_its_hours(client):
    rankine = {"inlet": "hot", "outlet": "cooled", "power": "power", "carnot_efficiency": 0.6}
    rules = {"max_ramp_up_kw_per_h": 60, "running_cost_per_h": 2, "start_cost": 1}
    unit = {"rankine": rankine | {"condenser_temperature_c": 30, "max_power_kw": 150}, "commitment": rules}
    units = ends(200, max_flow_t_per_h=[36, 36, 36, 3]) | {"rankine": unit}
    case = make_case({"hot": OIL, "cooled": OIL}, units, 4, commodities=SELLING)
    # The last hour's 17 kW would not pay for it.
    optimum(client, case, -0.1 * (60 + 120 + 150) + 3 * 2 + 1)


def test_a_running_cost_keeps_a_unit_off_at_low_load(client):
    case = two_boilers([900, 200], {"running_cost_per_h": 5}, step_minutes=30)
    assert optimum(client, case, cost_of([900, 0], [900, 200], 0.5) + 2.5).totals.running_cost == 2.5


@pytest.mark.parametrize(
    ("fields", "violation"),
    [
        ({"commodities": {"wood": {"max_use_mwh": 0.3}}}, ("wood", 1, "use_mwh")),
        ({"commodities": {"wood": {"co2_kg_per_mwh": 400}}, "max_co2_t": 0.12}, ("", 1, "co2_t")),
    ],
)
def test_a_cap_holds_over_the_horizon(client, fields, violation):
    case = two_boilers([500, 500], step_minutes=30, **fields)
    optimum(client, case, cost_of([600], [1000], 0.5))
    assert not broken(shared(client, case, [100, 500], [400, 0]))
    assert broken(shared(client, case, [102, 500], [398, 0])) == {violation}


@pytest.mark.parametrize(("paid_kw", "peak_kw"), [(0, 400), (600, 600)])
def test_a_peak_charge_shaves_what_too_few_hours_use(client, paid_kw, peak_kw):
    # A kW of peak costs as much as wood saves in one and a half hours.
    demand_kw = [900, 400, 200]
    case = two_boilers(demand_kw, commodities={"wood": {"peak_price_per_kw": 0.03, "initial_peak_kw": paid_kw}})
    optimum(client, case, cost_of(np.minimum(demand_kw, peak_kw), demand_kw) + 0.03 * (peak_kw - paid_kw))


def test_unserved_heat_is_paid_for_and_marked(client):
    case = two_boilers([2300, 500], load={"unserved_price_per_mwh": 500}, step_minutes=30)
    plan = optimum(client, case, cost_of([1000, 500], [2000, 500], 0.5) + 0.5 * 150)
    assert plan.units["load"].unserved_kw == approx([300, 0], abs=0.1)
    assert plan.totals.heat_unserved_kwh == approx(150, abs=0.1)
    assert places(plan.warnings) == {("load", 0, "heat_kw")}
    assert broken(shared(client, case, [1000, 510], [1000, 0])) == {("load", 1, "heat_kw")}
