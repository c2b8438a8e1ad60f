"""What nothing limits gets a ceiling, which must decide neither the cost nor whether there is a plan."""

import pytest

from heatplan_client import PlanStatus, StopReason, case_from_dict
from tests.orchestrator.planning.cases import network, optimum, plain_boiler, solve
from tests.orchestrator.planning.test_reasons import messages
from tests.simulator.plants import exchanger, sink, source, water
from tests.studies.sizing.sites import boilers, boilers_cost, sized

LOW = {"fluid": "water", "pressure_bar": 2}
# IAPWS-IF97 at 2 bar: steam of 130 °C has 2727.3 kJ/kg, and water of 60 °C 251.3. Near 16 °C it takes 4.188 kJ/kg K.
RIVER_T_PER_T = (2727.3 - 251.3) / (4.188 * 2.5)


def condensing(rise_k=2.5, **river):
    """Each tonne of steam needs hundreds of tonnes from a river, which costs 0.01 a tonne."""
    ends = {"max_hot_outlet_temperature_c": 60, "max_cold_outlet_temperature_c": 15 + rise_k}
    units = {
        "exhaust": source("steam", 130, flow_t_per_h=10),
        "drain": sink("condensate"),
        "river": source("intake", 15, price_per_t=0.01, **river),
        "back": sink("outfall"),
    } | {name: exchanger(("steam", "condensate"), ("intake", "outfall"), 200, **ends) for name in ("one", "other")}
    return {
        "horizon": {"start": "2026-01-15T00:00", "step_minutes": 60, "periods": 1},
        "nodes": {name: dict(LOW) for name in ("steam", "condensate", "intake", "outfall")},
        "units": units,
    }


@pytest.mark.parametrize("river", [{}, {"max_flow_t_per_h": 1e9}])
@pytest.mark.parametrize("rise_k", [2.5, 0.25])
def test_every_plan_lies_beyond_the_ceiling(client, rise_k, river):
    plan = solve(client, case_from_dict(condensing(rise_k, **river)))
    assert plan.stop_reason == StopReason.STOP_REASON_GAP_REACHED
    assert plan.cost == pytest.approx(0.1 * RIVER_T_PER_T * 2.5 / rise_k, rel=2e-3)


def test_the_cheapest_plan_lies_beyond_the_ceiling(client):
    data = condensing()
    data["units"]["vent"] = sink("steam", price_per_t=5)
    plan = solve(client, case_from_dict(data))
    assert plan.stop_reason == StopReason.STOP_REASON_GAP_REACHED
    assert plan.cost == pytest.approx(0.1 * RIVER_T_PER_T, rel=2e-3)


def test_the_best_plan_under_the_ceiling_is_far_from_it(client):
    """A superheater passes all the steam or none, so under the ceiling all is vented, for 50."""
    data = condensing()
    heater = {"inlet": "raw", "outlet": "steam", "fuel": "gas", "efficiency": 1, "outlet_temperature_c": 130}
    data["commodities"], data["nodes"]["raw"] = {"gas": {}}, LOW
    data["units"] |= {
        "exhaust": source("raw", 125, flow_t_per_h=10),
        "vent": sink("raw", price_per_t=5),
        "superheater": {"boiler": heater | {"min_flow_t_per_h": 10}},
    }
    plan = solve(client, case_from_dict(data))
    assert plan.stop_reason == StopReason.STOP_REASON_GAP_REACHED
    assert plan.cost == pytest.approx(0.1 * RIVER_T_PER_T, rel=2e-3)


def test_the_static_method_proves_nothing_from_a_ceiling(client):
    plan = solve(client, case_from_dict(condensing()), method="static", max_envelope_error=1e5)
    assert plan.status != PlanStatus.PLAN_STATUS_INFEASIBLE
    assert plan.HasField("lower_bound")
    assert plan.lower_bound <= 0.1001 * RIVER_T_PER_T


def test_a_plant_that_earns_without_end_has_no_bound(client):
    units = {"gas": plain_boiler(), "well": source("pond", 20), "overflow": sink("pond", price_per_t=-1)}
    plan = solve(client, network([300], units, nodes={"pond": water()}))
    assert plan.status == PlanStatus.PLAN_STATUS_VERIFIED
    assert not plan.HasField("lower_bound")
    assert plan.notes[-1].endswith("Far larger flows are not ruled out.")


def test_a_huge_limit_that_binds_is_reached(client):
    units = {"gas": plain_boiler(), "well": source("pond", 20, max_flow_t_per_h=2e6)}
    case = network([300], units | {"overflow": sink("pond", price_per_t=-1)}, nodes={"pond": water()})
    optimum(client, case, 12 - 2e6)


def test_no_plan_is_proven_beyond_the_ceiling_too_and_the_ceiling_is_no_reason(client):
    data = condensing()
    data["heat_levels"] = {"wash": {"temperature_c": 60, "demand_kw": 20}}
    assert messages(client, case_from_dict(data)) == ["wash: 20 kW short from 00:00 to 01:00"]


def test_a_design_beyond_the_ceiling(client):
    data, river = boilers(), condensing(0.5)
    data["nodes"] |= river["nodes"]
    data["units"] |= river["units"]
    design = sized(client, data).design
    assert design.status == PlanStatus.PLAN_STATUS_VERIFIED
    assert design.annual_cost == pytest.approx(boilers_cost(200) + 8760 * 0.5 * RIVER_T_PER_T, rel=2e-3)
    assert design.lower_bound == pytest.approx(design.annual_cost, rel=2e-3)
