"""The charging curve of Beck's dissertation: equations 3.34 to 3.40, with the data of Tables 3.3 to 3.5."""

import math

import numpy as np
import pytest
from pytest import approx

from tests.orchestrator.planning.cases import make_case, solve
from tests.simulator.plants import broken
from tests.units.sites import OIL, TOO_MUCH_KW, ends, flowing, run

MASS_KG, UA_KW_PER_K = 170, 0.0135 * 72.7
# From each temperature on, in kJ/(kg K).
HEAT_CAPACITIES = {-math.inf: 2.78, 107.5: 10.38, 132.5: 3.28}
# The paper states no oil flow and no temperatures.
OIL_KG_PER_S, OIL_C, INITIAL_C, MINUTES = 1, 155, 100, 120
OIL_T_PER_H = 3.6 * OIL_KG_PER_S
ARITHMETIC_KW_PER_K = UA_KW_PER_K / (1 + UA_KW_PER_K / (2 * OIL_KG_PER_S * 2))
LOGARITHMIC_KW_PER_K = 2 * OIL_KG_PER_S * -math.expm1(-UA_KW_PER_K / (2 * OIL_KG_PER_S))


def closed_form_c(minutes, kw_per_k=ARITHMETIC_KW_PER_K):
    """In each range the store nears the oil exponentially, at the rate that the paper calls Phi 1."""
    at_c, seconds = INITIAL_C, 60 * minutes
    for capacity, until_c in zip(HEAT_CAPACITIES.values(), [107.5, 132.5, None], strict=True):
        rate = kw_per_k / (MASS_KG * capacity)
        lasts = math.log((OIL_C - at_c) / (OIL_C - until_c)) / rate if until_c else math.inf
        if seconds <= lasts:
            return OIL_C - (OIL_C - at_c) * math.exp(-rate * seconds)
        at_c, seconds = until_c, seconds - lasts
    raise AssertionError


def heat_kwh(temperature_c):
    edges_c = np.clip([*HEAT_CAPACITIES, math.inf], INITIAL_C, temperature_c)
    return MASS_KG * np.diff(edges_c) @ list(HEAT_CAPACITIES.values()) / 3600


def charging(step_minutes, minutes=MINUTES):
    melting = {"temperature_c": 120, "range_k": 25, "enthalpy_kj_per_kg": 25 * 10.38}
    store = {"charge_inlet": "hot", "charge_outlet": "cooled", "ua_kw_per_k": UA_KW_PER_K, "mass_t": MASS_KG / 1e3}
    store |= {"heat_capacity_kj_per_kg_k": 2.78, "melting": melting | {"liquid_heat_capacity_kj_per_kg_k": 3.28}}
    store |= {"initial_temperature_c": INITIAL_C, "final_value_per_mwh": 1000}
    units = ends(OIL_C, flow_t_per_h=OIL_T_PER_H) | {"store": {"store": store}}
    return make_case({"hot": OIL, "cooled": OIL}, units, minutes // step_minutes, step_minutes)


def at_full_power(client, case):
    setpoints = {"charge_flow_t_per_h": OIL_T_PER_H, "charge_heat_kw": TOO_MUCH_KW}
    return run(client, case, store=setpoints, **flowing(OIL_T_PER_H))


# The figures of docs/explanation/simulator.md.
@pytest.mark.parametrize(
    ("step_minutes", "most_k", "most_share"), [(1, 1.6, 0.016), (5, 4.3, 0.042), (15, 8.1, 0.097), (60, 16.3, 0.151)]
)
def test_the_store_lags_the_closed_form_less_the_shorter_the_step(client, step_minutes, most_k, most_share):
    case = charging(step_minutes)
    plan = client.simulate(case, at_full_power(client, case))
    assert not broken(plan)
    true_c = [closed_form_c(minutes) for minutes in range(step_minutes, MINUTES + 1, step_minutes)]
    store = plan.units["store"]
    lag_k = true_c - np.array(store.temperature_c)
    lag_kwh = [*map(heat_kwh, true_c)] - np.cumsum(store.charge_heat_kw) * step_minutes / 60
    assert min(lag_k) > 0
    assert (max(lag_k), max(lag_kwh) / heat_kwh(OIL_C)) == (approx(most_k, abs=0.05), approx(most_share, abs=5e-4))


def test_substeps_reach_the_closed_form_with_the_logarithmic_mean(client):
    case = charging(15, minutes=45)
    plan = at_full_power(client, case)
    plan.units["store"].charge_heat_kw[:] = [TOO_MUCH_KW] * 3
    (effect,) = client.step_effects(case, plan, 600)
    true_c = [closed_form_c(minutes, LOGARITHMIC_KW_PER_K) for minutes in (15, 30, 45)]
    assert effect.temperature_c == approx(true_c, abs=0.03)
    assert effect.difference_k == approx(true_c - np.array(plan.units["store"].temperature_c), abs=0.03)


def test_the_planner_charges_as_fast_as_the_closed_form_allows_and_no_faster(client):
    plan = solve(client, charging(2, minutes=40))
    assert not broken(plan)
    most_kwh = heat_kwh(closed_form_c(40))
    assert -most_kwh < plan.lower_bound <= plan.cost < -0.96 * most_kwh
