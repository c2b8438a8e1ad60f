"""Quantities in other units of measure."""

import jsonschema
import pytest
import yaml

from heatplan.plant.plant import Plant
from heatplan.runtime.properties import coolprop
from heatplan.simulator.fluids.water import water_at
from heatplan_client.case_file import CaseError, case_from_dict, load_case, resolved_text
from heatplan_client.case_file.schema import json_schema
from tests.plant.sample import changed, faults_in

BOILER, TANK, TOWN = "units.boiler.boiler", "nodes.tank.storage", "units.town.consumer"
TEXT = """\
horizon: {start: "2026-01-15T00:00", step_minutes: 60, periods: 2}
commodities:
  gas: {price_per_mwh: 30, peak_price_per_mw: 5000}
nodes:
  cold: {fluid: water, pressure_bar: 6, temperature_c: 40}
  hot: {fluid: water, pressure_bar: 6, temperature_c: 85}
  tank:
    fluid: water
    pressure_bar: 6
    temperature_c: 85
    storage: {capacity_mwh: 684, initial_percent: 50, initial_temperature_c: 85, loss_mw_per_k: 0.002}
units:
  feed: {source: {outlet: cold, temperature_c: 40}}
  boiler:
    boiler: {fuel: gas, inlet: cold, outlet: hot, efficiency: 0.9, max_heat_mw: 16.3}
    commitment: {max_ramp_up_mw_per_h: 4}
  charge: {pipe: {inlet: hot, outlet: tank, max_flow_kg_per_s: 100}}
  discharge: {pipe: {inlet: tank, outlet: hot, max_flow_m3_per_h: [500, 0]}}
  town: {consumer: {inlet: hot, heat_mw: load, return_temperature_c: 40}}
series:
  load: [12.5, 14]
"""
# By IAPWS-95, where heatplan uses IF97.
T_PER_M3 = {each: coolprop.PropsSI("D", "T", each + 273.15, "P", 6e5, "Water") / 1e3 for each in (40, 85)}


def utility(changes=()):
    return changed(dict(changes), yaml.safe_load(TEXT))


def storage_of(changes):
    return case_from_dict(utility(changes)).nodes["tank"].storage


def test_the_case_holds_kilowatts_and_tonnes():
    case = case_from_dict(utility())
    storage, boiler = case.nodes["tank"].storage, case.units["boiler"]
    assert boiler.boiler.max_heat_kw.constant == 16300
    assert boiler.commitment.max_ramp_up_kw_per_h == 4000
    assert case.commodities["gas"].peak_price_per_kw == 5
    assert case.units["charge"].pipe.max_flow_t_per_h.constant == 360
    flows = case.units["discharge"].pipe.max_flow_t_per_h.per_period.values
    assert flows == pytest.approx([500 * T_PER_M3[85], 0], rel=1e-4)
    rise_kj_per_kg = water_at(6).enthalpy(85) - water_at(6).enthalpy(40)
    assert storage.capacity_t * rise_kj_per_kg / 3600 == pytest.approx(684)
    assert storage.initial_t == pytest.approx(storage.capacity_t / 2)
    assert storage.loss_kw_per_k == 2
    assert case.series["load"].per_period.values == [12500, 14000]


def test_resolving_and_the_schema_follow():
    case = case_from_dict(utility())
    again = case_from_dict(yaml.safe_load(resolved_text(case)))
    case.series["load"].ClearField("written")
    assert again == case
    validator = jsonschema.Draft7Validator(json_schema())
    validator.validate(utility({f"{TANK}.rated_return_c": 45, "units.boiler.commitment.must_run": True}))
    for slip in ({f"{TANK}.capacity_t": 1}, {f"{TANK}.capacity_mwh": ...}, {f"{BOILER}.max_heat_mw": -1}):
        assert not validator.is_valid(utility(slip))


def test_a_volume_is_measured_where_the_unit_takes_it_in_at_its_hottest():
    changes = {f"{BOILER}.max_flow_m3_per_h": 100, "units.feed.source.max_flow_m3_per_h": 100}
    changes |= {"nodes.cold.temperature_c": ..., "nodes.cold.max_temperature_c": 85}
    units = case_from_dict(utility(changes)).units
    assert units["boiler"].boiler.max_flow_t_per_h.constant == pytest.approx(100 * T_PER_M3[85], rel=1e-4)
    assert units["feed"].source.max_flow_t_per_h.constant == pytest.approx(100 * T_PER_M3[40], rel=1e-4)


def test_a_tank_in_cubic_metres():
    storage = storage_of({f"{TANK}.capacity_mwh": ..., f"{TANK}.capacity_m3": 1000, f"{TANK}.final_percent": 100})
    assert storage.capacity_t == storage.final_t == pytest.approx(1000 * T_PER_M3[85], rel=1e-4)


OIL = {"fluid": "liquid", "heat_capacity_kj_per_kg_k": 2}


def oil_tank(storage, **node):
    """A MWh is 3600 / (2 (hot - cold)) tonnes."""
    nodes = {"cold": OIL, "hot": OIL, "tank": {**OIL, **node, "storage": storage}}
    return {"nodes": nodes, "units.discharge.pipe.max_flow_m3_per_h": ...}


def test_each_stock_holds_its_heat_at_its_own_temperature():
    stocks = {"capacity_mwh": 10, "min_mwh": 1, "initial_mwh": 2, "initial_temperature_c": 70}
    storage = storage_of(oil_tank({**stocks, "final_mwh": 2, "final_temperature_c": 80}, max_temperature_c=100))
    assert (storage.capacity_t, storage.min_t, storage.initial_t, storage.final_t) == (300, 30, 120, 90)
    storage = storage_of(oil_tank({**stocks, "rated_temperature_c": 140, "rated_return_c": 50}))
    assert (storage.capacity_t, storage.initial_t) == (200, 40)


def test_a_table_and_a_macro_take_megawatts():
    pump = {"fuel": "gas", "inlet": "cold", "outlet": "hot", "source_temperature_c": 0, "carnot_efficiency": 0.5}
    table = {"source_temperatures_c": [-10, 10], "max_heat_mw": ["$cold_mw", 2]}
    units = {"pump": {"heat_pump": {**pump, "table": table, "min_heat_mw": "least"}}}
    macro = {"parameters": ["cold_mw"], "units": units, "series": {"least": {"daily": [0.25]}}}
    use = {"macro": {"use": "pump", "parameters": {"cold_mw": 1.5}}}
    plant = Plant(case_from_dict(utility({"macros.pump": macro, "units.air": use})))
    spec = plant.units["air/pump"].spec
    assert [list(row.values) for row in spec.table.max_heat_kw] == [[1500], [2000]]
    assert plant.values(spec, "min_heat_kw").tolist() == [250, 250]


def test_a_series_is_in_the_unit_of_each_field_that_names_it():
    plant = Plant(case_from_dict(utility({f"{BOILER}.min_heat_kw": "load"})))
    assert plant.values(plant.units["town"].spec, "heat_kw").tolist() == [12500, 14000]
    assert plant.values(plant.units["boiler"].spec, "min_heat_kw").tolist() == [12.5, 14]
    assert plant.case.series["load in MW"].notes


def test_a_derived_demand_has_its_own_unit():
    demand = {"building_demand": {"outdoor_temperature_c": 0, "loss_mw_per_k": 0.5}}
    assert Plant(case_from_dict(utility({"series.load": demand}))).series("load").tolist() == [10_000, 10_000]


@pytest.mark.parametrize(
    ("key", "header", "settings", "expected"),
    [
        ("heat_mw", "load", {}, 2000),
        ("heat_mw", "load [MW]", {}, 2000),
        ("heat_mw", "load [kW]", {}, 2),
        ("heat_mw", "load [GJ/h]", {}, 2000 / 3.6),
        ("heat_mw", "load [MW]", {"scale": 1.1, "offset": 1}, 3200),
        ("heat_mw", "load", {"unit": "kW", "offset": 1}, 1002),
        ("flow_kg_per_s", "flow", {}, 7.2),
        ("flow_kg_per_s", "flow [t/h]", {}, 2),
        ("flow_m3_per_h", "flow [m³/h]", {}, 2 * T_PER_M3[85]),
        ("flow_m3_per_h", "flow [l/s]", {}, 7.2 * T_PER_M3[85]),
    ],
)
def test_a_series_file_is_converted_once(tmp_path, key, header, settings, expected):
    (tmp_path / "a.csv").write_text(f"time,{header}\n2026-01-15 00:00,2\n2026-01-15 01:00,2\n", encoding="utf-8")
    source = {"file": "a.csv", "column": header, **settings}
    case = case_from_dict(utility({f"{TOWN}.heat_mw": 1, f"{TOWN}.{key}": "load", "series.load": source}), tmp_path)
    assert case.series["load"].per_period.values == pytest.approx([expected] * 2, rel=1e-4)


STEAM = {
    "nodes.tank.temperature_c": 170,
    f"{TANK}.initial_temperature_c": 170,
    "units.discharge.pipe.max_flow_m3_per_h": ...,
}
FREE = {"nodes.tank.temperature_c": ..., "units.discharge.pipe.max_flow_m3_per_h": ...}


@pytest.mark.parametrize(
    ("changes", "path", "cause"),
    [
        ({f"{BOILER}.max_heat_kw": 900}, f"{BOILER}.max_heat_mw", 'gives the same quantity as "max_heat_kw"'),
        ({f"{TANK}.initial_m3": 9}, f"{TANK}.initial_m3", 'gives the same quantity as "initial_percent"'),
        ({f"{BOILER}.max_heat_mw": -2}, f"{BOILER}.max_heat_mw", "must be at least 0, but is -2"),
        ({f"{BOILER}.max_heat_mw": "1,5"}, f"{BOILER}.max_heat_mw", "is no number"),
        ({f"{BOILER}.min_heat_mw": 17}, f"{BOILER}.min_heat_mw", "17 is above max_heat_mw, which is 16.3"),
        ({f"{BOILER}.min_heat_kw": 17000}, f"{BOILER}.min_heat_kw", "17000 is above max_heat_mw, which is 16300 kW"),
        ({f"{BOILER}.max_heat_mw": 1e10}, f"{BOILER}.max_heat_mw", "but is 1e+13 (after converting to kW)"),
        ({f"{BOILER}.min_heat_kw": "3 MW"}, f"{BOILER}.min_heat_kw", "write it alone, converted to the field's unit"),
        ({f"{TANK}.capacity_mwh": ...}, f"{TANK}.capacity_t", "is required, or else capacity_m3 or capacity_mwh"),
        ({f"{TANK}.min_m3": 20_000}, f"{TANK}.min_m3", "20000 is above capacity_mwh, which is 13497."),
        ({"series.load": [1, -3]}, f"{TOWN}.heat_mw", "but is -3 in period 2"),
        ({f"{TANK}.min_mwh": 700}, f"{TANK}.min_mwh", "700 is above capacity_mwh, which is 684"),
        ({f"{TANK}.initial_percent": 120}, f"{TANK}.initial_percent", "at most 100, but is 120"),
        ({f"{TANK}.initial_percent": ..., f"{TANK}.initial_mwh": 855}, f"{TANK}.initial_mwh", "fills 125.0 %"),
        ({f"{TANK}.rated_return_c": 85}, f"{TANK}.capacity_mwh", "above 85 °C, and at 85 °C there is none"),
        (STEAM, f"{TANK}.capacity_mwh", '"tank" at 170 °C is steam'),
        ({**FREE, f"{TANK}.min_m3": 1}, f"{TANK}.capacity_mwh", "set rated_temperature_c"),
        ({"nodes.cold.temperature_c": ..., f"{BOILER}.max_flow_m3_per_h": 1}, f"{BOILER}.max_flow_m3_per_h", '"cold"'),
        (oil_tank({"capacity_m3": 1, "initial_t": 0, "initial_temperature_c": 9}, temperature_c=9),
         f"{TANK}.capacity_m3", "needs a density"),
        ({"nodes.tank.pressure_bar": ...}, "nodes.tank.pressure_bar", "is required"),
        ({"units.charge.pipe.inlet": "hit"}, "units.charge.pipe.inlet", "unknown node"),
    ],
)  # fmt: skip
def test_a_slip_is_one_fault_in_the_words_of_the_file(changes, path, cause):
    [(found, message)] = faults_in(utility(changes))
    assert found == path
    assert cause in message


def test_a_fault_has_the_line_of_its_key(tmp_path):
    (tmp_path / "case.yaml").write_text(TEXT.replace("16.3}", "\n      -1}").replace("0.9, ", "0.9,\n      "))
    with pytest.raises(CaseError, match=rf"case.yaml:16: {BOILER}.max_heat_mw: must be"):
        load_case(tmp_path / "case.yaml")


CONVERT = " Convert the value to the unit of measure in that name"


@pytest.mark.parametrize(
    ("path", "hint"),
    [
        (f"{TANK}.min_gj", f'"min_mwh"?{CONVERT}'),
        (f"{TANK}.min_kwh", f'"min_mwh"?{CONVERT}'),
        (f"{TANK}.min_final_l", f'"min_final_m3"?{CONVERT}'),
        (f"{TANK}.min_final_barrels", CONVERT),
        (f"{TANK}.min_MWh", '"min_mwh"?'),
        (f"{TANK}.loss_percent_per_h", '"loss_fraction_per_h"? That is a fraction, so convert the value: 5 % is 0.05'),
        (f"{BOILER}.min_heat", '"min_heat_kw" or "min_heat_mw"?'),
        (f"{BOILER}.min_haet_mw", '"min_heat_mw"?'),
        (f"{BOILER}.min_heat_w", f'"min_heat_kw" or "min_heat_mw"?{CONVERT}'),
        (f"{BOILER}.min_heat_kwh", CONVERT),
        (f"{BOILER}.max_flow_l_per_s", f'"max_flow_m3_per_h"?{CONVERT}'),
        (f"{BOILER}.efficiency_percent", "5 % is 0.05"),
        ("nodes.hot.max_temperature_f", f'"max_temperature_c"?{CONVERT}'),
        ("nodes.hot.max_temperature_k", f'"max_temperature_c"?{CONVERT}'),
        ("units.boiler.commitment.min_up_minutes", f'"min_up_hours"?{CONVERT}'),
        ("units.boiler.commitment.start_cost_keur", "convert the value to it"),
        ("commodities.gas.sell_price_per_kwh", f'"sell_price_per_mwh"?{CONVERT}'),
        ("commodities.gas.co2_t_per_mwh", f'"co2_kg_per_mwh"?{CONVERT}'),
        ("nodes.tank.capacity_m3", 'it belongs under "storage"'),
    ],
)
def test_a_hint_never_changes_the_unit_in_silence(path, hint):
    [(found, message)] = faults_in(utility({path: 1}))
    assert found == path
    assert message.endswith(hint)


def test_must_run_may_be_true():
    case = case_from_dict(utility({"units.boiler.commitment.must_run": True}))
    assert case.units["boiler"].commitment.must_run.constant == 1


@pytest.mark.parametrize(
    ("unit", "expected"),
    [("EUR/MW/h", 2), ("EUR/MW", 2), ("EUR/MWh", 2), ("ct/kW/h", 20), ("DKK/MW", "currency"), ("EUR/MW/day", "scale")],
)
def test_a_price_of_capacity_is_for_a_megawatt_and_an_hour(tmp_path, unit, expected):
    (tmp_path / "a.csv").write_text(f"time,price [{unit}]\n2026-01-15 00:00,2\n2026-01-15 01:00,2\n")
    reserve = {"commodity": "gas", "direction": "up", "units": ["boiler"], "price_per_mw_h": "price"}
    source = {"file": "a.csv", "column": f"price [{unit}]"}
    data = utility({"currency": "EUR", "reserves.up": reserve, "series.price": source})
    if isinstance(expected, str):
        with pytest.raises(CaseError, match=expected):
            case_from_dict(data, tmp_path)
    else:
        assert case_from_dict(data, tmp_path).series["price"].per_period.values == pytest.approx([expected] * 2)
