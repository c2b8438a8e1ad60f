"""Plans of the short form, against costs that are worked out by hand."""

import pytest
import yaml
from CoolProp.CoolProp import PropsSI

from heatplan.plant.carry_over.start import start_from
from heatplan.v1.plan_pb2 import Totals
from heatplan.v1.plants_pb2 import PlantState
from heatplan_client import case_from_dict, load_sizing_case
from heatplan_client.cli.summaries.plan import COST_LABELS
from tests.client.case_file.networks import PUMP, TANK, short
from tests.linearity import nonlinear_terms
from tests.orchestrator.planning.cases import optimum, solve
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


@pytest.mark.parametrize("return_c", [30, 55])
def test_a_second_return_mixes_with_the_first(client, return_c):
    house = {"inlet": "supply", "outlet": "return", "heat_mw": 1, "return_temperature_c": return_c}
    changes = {"network.tanks": {}, "units": {"house": {"consumer": house}}}
    optimum(client, case_from_dict(short(changes)), 3 * (10 + 30 + 50 + 30))


def test_a_tank_on_a_curve_covers_an_outage_beside_a_cool_heat_pump(client):
    changes = {"network.supply.temperature_c": "curve", f"{PUMP}.max_outlet_temperature_c": 70}
    changes["network.producers.peak.commitment"] = {"available": [1, 0, 1, 1]}
    assert solve(client, case_from_dict(short(changes))).nodes["tank"].discharge_kw[1] > 1000
    (reason,) = solve(client, case_from_dict(short(changes | {f"{TANK}.temperature_c": 70}))).reasons
    assert "tank is held at 70 °C" in reason.message


@pytest.mark.parametrize("return_c", [[50, 50, 50, 35], [35, 50, 50, 50]])
@pytest.mark.parametrize("end", ["final_mwh", "min_final_mwh"])
def test_stocks_in_mwh_are_the_content_whatever_the_return(client, return_c, end):
    changes = {"network.return.temperature_c": return_c, TANK: {"capacity_mwh": 20, "initial_mwh": 5, end: 8}}
    case = case_from_dict(short(changes | {"commodities.power.price_per_mwh": 90}))
    # Daily planning pins the end before it sets the state.
    start_from(case, PlantState(tanks={"tank": {}}))
    plan = solve(client, case, gap=1e-4)
    assert plan.cost == pytest.approx(30 * (8 + 3), rel=1e-3)
    tank = plan.nodes["tank"]
    assert tank.content_kwh[0] - tank.charge_kw[0] + tank.discharge_kw[0] == pytest.approx(5000, rel=1e-4)
    assert tank.content_kwh[-1] == pytest.approx(8000, rel=1e-3)


def test_a_fixed_tank_that_is_measured_cooler_keeps_its_heat():
    case = case_from_dict(short())
    (note,) = start_from(case, PlantState(tanks={"tank": {"mass_t": 90, "temperature_c": 80}}))
    assert note.endswith("90 t at 80 °C are taken as 80 t at 85 °C")
    storage = case.nodes["tank"].storage
    assert (storage.initial_t, storage.initial_temperature_c) == pytest.approx((80, 85))


def test_the_heat_left_in_a_tank_has_a_value_with_no_temperature_to_count_from(client):
    """The heat pump runs flat out while its heat costs less than 40, which leaves 1 MWh."""
    changes = {f"{TANK}.end": "free", f"{TANK}.final_value_per_mwh": 40}
    linear_optimum(client, changes, 3 * (10 + 30 + 30) - 40)


TABLE = {"source_temperatures_c": [-15, 0], "max_heat_mw": [0, 4]}


@pytest.mark.parametrize(
    ("producers", "cause"),
    [
        (
            {"a": {"heat_supply": {"max_flow_t_per_h": 30, "max_outlet_temperature_c": 110}}},
            "a has its outlet held at 85 °C",
        ),
        (
            {"a": {"heat_supply": {"heat_mw": 3}}, "fans": {"dry_cooler": {}}},
            "fans cannot cool to the temperature of its outlet in air this warm",
        ),
        (
            {
                "a": {"heat_supply": {}},
                "pump": {
                    "heat_pump": {
                        "fuel": "power",
                        "cop": 3,
                        "source_temperature_c": -12,
                        "min_heat_mw": 1,
                        "table": TABLE,
                    },
                    "commitment": {"must_run": True},
                },
            },
            "it must run and it cannot reach its minimum load, by its table",
        ),
    ],
)
def test_the_reason_for_no_plan_names_what_is_in_the_way(client, producers, cause):
    changes = {"network.tanks": {}, "network.producers": producers, "ambient_temperature_c": 38}
    assert cause in solve(client, case_from_dict(short(changes))).reasons[0].message


@pytest.mark.parametrize("must_run", [False, True])
def test_power_with_no_price_to_sell_at_is_noted(client, must_run):
    engine = {
        "fuel": "gas",
        "power": "power",
        "efficiency": 0.9,
        "power_to_heat": 1,
        "min_heat_mw": 1,
        "max_heat_mw": 2,
    }
    changes = {"network.producers.pump": {"chp": engine, "commitment": {"must_run": must_run}}}
    for price, is_noted in ({}, True), ({"commodities.power.sell_price_per_mwh": 0}, False):
        notes = solve(client, case_from_dict(short(changes | price))).notes
        assert any(note.startswith("power has no sell_price_per_mwh") for note in notes) == is_noted


def test_a_chp_unit_that_must_run_and_gives_only_heat_is_not_said_to_give_nothing(client):
    region = {"heat_mw": [1, 3, 2], "power_mw": [0, 0, 1], "fuel_mw": [1.1, 3.3, 3.3]}
    engine = {"chp": {"fuel": "gas", "power": "power", "region": region}, "commitment": {"must_run": True}}
    changes = {"network.tanks": {}, "network.producers": {"engine": engine}}
    plan = linear_optimum(client, changes, 4 * 2.2 * 40)
    assert not any("gives nothing" in note for note in plan.notes)


def test_the_summary_and_the_backtest_have_a_row_for_every_cost():
    assert COST_LABELS.keys() == {field.name for field in Totals.DESCRIPTOR.fields if field.name.endswith("_cost")}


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
