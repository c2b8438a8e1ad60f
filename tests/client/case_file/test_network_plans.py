"""Plans of the short form, against costs that are worked out by hand."""

import pytest
import yaml
from CoolProp.CoolProp import PropsSI

from heatplan_client import case_from_dict, load_sizing_case
from tests.client.case_file.networks import PUMP, TANK, short
from tests.linearity import nonlinear_terms
from tests.orchestrator.planning.cases import optimum
from tests.paths import ROOT

CARNOT = {"fuel": "power", "source_temperature_c": 10, "carnot_efficiency": 0.5, "max_heat_mw": 3}


def linear_optimum(client, changes, cost):
    case = case_from_dict(short(changes))
    assert nonlinear_terms(client, case) == 0
    return optimum(client, case, cost, gap=1e-4)


def enthalpy(temperature_c):
    return PropsSI("H", "T", temperature_c + 273.15, "P", 10e5, "IF97::Water")


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"network.supply.temperature_c": "curve"},
        {"network.supply.temperature_c": "measured", f"{TANK}.temperature_c": 90},
        {"network.return.temperature_c": [45, 40, 42, 45]},
    ],
)
def test_the_tank_carries_cheap_heat_into_the_dear_hour(client, changes):
    linear_optimum(client, changes, 3 * 10 + 3 * 30 + 2 * 30)


def test_a_heat_pump_that_is_too_cool_is_blended_with_a_hotter_boiler(client):
    flow_share = (enthalpy(110) - enthalpy(85)) / (enthalpy(110) - enthalpy(70))
    share = flow_share * (enthalpy(70) - enthalpy(40)) / (enthalpy(85) - enthalpy(40))
    cost = 2 * (share * (10 + 30 + 30) + (1 - share) * 3 * 50 + 50)
    linear_optimum(client, {"network.tanks": {}, f"{PUMP}.max_outlet_temperature_c": 70}, cost)


def test_a_heat_pump_follows_the_curve_whether_it_must_or_may(client):
    """power = heat (T_outlet - T_source) / (0.5 T_outlet), which is dearer than gas in the third hour."""
    hours = [(30, 90), (90, 82), (90, 70)]
    cost = 2 * 50 + sum(2 * price * (outlet_c - 10) / (0.5 * (outlet_c + 273.15)) for price, outlet_c in hours)
    changes = {"network.tanks": {}, PUMP: CARNOT}
    linear_optimum(client, changes | {"network.supply.temperature_c": "curve"}, cost)
    free = case_from_dict(short(changes | {"network.supply": {"min_temperature_c": "curve"}}))
    assert optimum(client, free, cost).nodes["supply"].temperature_c == pytest.approx([90, 82, 76, 70], abs=0.5)


def test_a_cooler_takes_the_heat_that_must_be_taken_and_is_not_needed(client):
    producers = {"waste": {"heat_supply": {"heat_mw": 3}}, "fans": {"dry_cooler": {}, "costs": {"heat_per_mwh": 7}}}
    plan = linear_optimum(client, {"network.tanks": {}, "network.producers": producers}, 4 * 7)
    assert plan.units["fans"].heat_kw == pytest.approx([1000] * 4, rel=1e-3)


@pytest.mark.parametrize("return_c", [40, pytest.param([40, 40, 40, 45], marks=pytest.mark.system)])
def test_a_free_tank_does_as_well_as_a_fixed_one_at_a_constant_cop(client, return_c):
    changes = {"network.supply": {"min_temperature_c": "curve"}, "network.return.temperature_c": return_c}
    case = case_from_dict(short(changes | {f"{TANK}.initial_temperature_c": 80}))
    plan = client.plan(case, gap=0.05, time_limit_seconds=30)
    assert plan.cost == pytest.approx(180, rel=0.02)
    assert plan.lower_bound <= plan.cost * (1 + 1e-4)


def test_the_shunt_keeps_the_supply_on_its_curve_while_a_hotter_tank_is_used(client):
    changes = {"network.supply": {"min_temperature_c": "curve"}, f"{TANK}.temperature_c": 95}
    plan = optimum(client, case_from_dict(short(changes)), 180)
    assert plan.nodes["supply"].temperature_c == pytest.approx([90, 82, 76, 70], abs=0.5)


@pytest.mark.parametrize("page", ["README.md", "docs/reference/network.md"])
def test_the_case_in_the_manual_is_sound_and_linear(client, page):
    text = (ROOT / page).read_text(encoding="utf-8").partition("```yaml\n")[2].partition("```")[0]
    assert nonlinear_terms(client, case_from_dict(yaml.safe_load(text))) == 0


@pytest.mark.system
def test_its_parts_can_be_sized(client, tmp_path):
    """Each kW of the heat pump saves 20 EUR a MWh against gas all year, up to the demand."""
    data = short({"network.tanks": {}, "commodities.power.price_per_mwh": 90, "horizon.periods": 24, "series": {}})
    candidate = {"max_size": 5000, "cost_per_size": 100, "lifetime_years": 1, "interest_rate": 0}
    data["sizing"] = {"candidates": {"pump": candidate}, "days": {"2026-01-15": 365}}
    (path := tmp_path / "case.yaml").write_text(yaml.safe_dump(data))
    assert client.size(load_sizing_case(path), gap=1e-3).design.sizes["pump"].size == pytest.approx(2000, rel=5e-3)
