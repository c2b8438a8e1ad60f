from argparse import Namespace

import jsonschema
import pytest
import yaml

from heatplan.plant.plant import Plant
from heatplan_client import CaseError, case_from_dict, load_case
from heatplan_client.case_file import resolved_text
from heatplan_client.case_file.horizons import read_from
from heatplan_client.case_file.schema import json_schema
from heatplan_client.cli.commands import check
from tests.client.case_file.networks import PEAK, PUMP, TANK, TEXT, short
from tests.plant.sample import changed

WATER = {"fluid": "water", "pressure_bar": 10}


def limits(changes, name):
    """Of a node's temperature or a unit's outlet, in each period."""
    plant = Plant(case_from_dict(short(changes)))
    if name in plant.nodes:
        return [each.tolist() for each in plant.limits(plant.nodes[name], "temperature_c")]
    return [each.tolist() for each in plant.limits(plant.units[name].spec, "outlet_temperature_c")]


def test_at_one_temperature_it_is_the_plant_that_one_would_write_by_hand():
    ends = {"inlet": "return", "outlet": "supply", "outlet_temperature_c": 85}
    storage = {"capacity_t": 100, "initial_t": 0, "initial_temperature_c": 85, "return_node": "return"}
    by_hand = {key: value for key, value in short().items() if key != "network"}
    by_hand["nodes"] = {
        "return": WATER | {"temperature_c": 40},
        "supply": WATER | {"temperature_c": 85},
        "tank": WATER | {"temperature_c": 85, "storage": storage},
    }
    by_hand["units"] = {
        "return_water": {"source": {"outlet": "return", "temperature_c": 40}},
        "demand": {"consumer": {"inlet": "supply", "heat_kw": 2000, "return_temperature_c": 40}},
        "pump": {"heat_pump": ends | {"fuel": "power", "cop": 3, "max_heat_kw": 3000}},
        "peak": {"boiler": ends | {"fuel": "gas", "efficiency": 0.8, "max_heat_kw": 5000}, "commitment": {}},
        "tank_charge": {"pipe": {"inlet": "supply", "outlet": "tank"}},
        "tank_discharge": {"pipe": {"inlet": "tank", "outlet": "supply"}},
    }
    data = short()
    assert case_from_dict(data) == case_from_dict(by_hand)
    assert data == short()
    assert yaml.safe_load(resolved_text(case_from_dict(data)))["units"].keys() == by_hand["units"].keys()


@pytest.mark.parametrize("series", ["curve", "measured", [90, 82, 76, 70]])
def test_an_outlet_follows_a_series_as_far_as_it_can(series):
    changes = {"network.supply.temperature_c": series, "network.tanks": {}}
    changes |= {f"{PUMP}.min_outlet_temperature_c": 72, f"{PUMP}.max_outlet_temperature_c": 80}
    assert limits(changes, "pump") == [pytest.approx([80, 80, 76, 72])] * 2
    assert limits(changes, "peak")[1] == [110] * 4


def test_on_a_curve_the_tank_is_as_hot_as_any_producer_gets():
    changes = {"network.supply.temperature_c": "curve", f"{PUMP}.max_outlet_temperature_c": 75}
    assert limits(changes, "tank") == [[90] * 4] * 2
    changes |= {f"{PEAK}.max_outlet_temperature_c": 80}
    assert limits(changes, "tank") == [[80] * 4] * 2
    assert limits(changes, "header") == [pytest.approx([90, 82, 80, 80])] * 2
    case = case_from_dict(short(changes | {f"{PEAK}.max_outlet_temperature_c": 95}))
    assert (case.units["pump"].heat_pump.outlet, case.units["peak"].boiler.outlet) == ("supply", "header")


def test_a_data_sheet_ends_at_its_last_column():
    table = {"source_temperatures_c": [0], "outlet_temperatures_c": [60, 75], "cop": [[3, 2.5]]}
    assert limits({PUMP: {"fuel": "power", "source_temperature_c": 0, "table": table}}, "pump") == [[75] * 4] * 2


def test_a_free_supply_frees_the_tank_and_the_outlets_within_its_range():
    changes = {"network.supply": {"min_temperature_c": "curve"}, f"{TANK}.initial_temperature_c": 80}
    assert limits(changes, "supply") == [pytest.approx([90, 82, 76, 70]), [95] * 4]
    assert limits(changes, "tank") == limits(changes, "pump") == [[70] * 4, [95] * 4]
    assert limits(changes, "peak")[1] == [95] * 4


@pytest.mark.parametrize(("pressure_bar", "boiling_c"), [(1.013, 99.97), (1.2, 104.8), (0.7, 89.9)])
def test_no_default_passes_the_boiling_point(pressure_bar, boiling_c):
    changes = {"network.pressure_bar": pressure_bar, f"{PUMP}.max_outlet_temperature_c": 70, "network.tanks": {}}
    assert boiling_c - 3 < limits(changes, "peak")[1][0] < boiling_c - 1
    assert limits(changes | {"network.supply": {"min_temperature_c": 80}}, "supply")[1][0] < boiling_c - 1


def test_the_default_maximum_gives_way_to_a_minimum():
    changes = {"network.supply": {"min_temperature_c": [90, 95, 100, 105]}, f"{TANK}.initial_temperature_c": 90}
    assert limits(changes, "supply")[1] == pytest.approx([95, 95, 100, 105])


def test_check_tells_the_temperatures_that_were_chosen(tmp_path, capsys):
    changes = {"network.supply.temperature_c": "curve", f"{PUMP}.max_outlet_temperature_c": 75}
    (path := tmp_path / "case.yaml").write_text(yaml.safe_dump(short(changes)))
    assert check.run(Namespace(case=path, start=None, periods=None, resolved=None)) == 0
    said = capsys.readouterr().out
    assert "Note: tank is held at 90 °C" in said
    assert "Note: pump cannot always reach 90 °C, so it feeds the supply and charges no tank" in said


def test_a_start_within_a_period_of_a_list_is_named(tmp_path):
    (path := tmp_path / "case.yaml").write_text(TEXT)
    with pytest.raises(CaseError, match="which is 30 minutes into a period"):
        read_from(path, "2026-01-15T00:30", 2)


def test_it_mixes_with_written_parts_and_macros():
    house = {"consumer": {"inlet": "hot", "heat_kw": 10, "return_temperature_c": 40}}
    data = short({"network.producers.waste": {"exchanger": {"hot_inlet": "a", "hot_outlet": "b", "ua_kw_per_k": 1}}})
    data["macros"] = {"house": {"ports": ["hot"], "units": {"radiator": house}}}
    data["nodes"] = {"a": WATER, "b": WATER}
    data["units"] = {
        "first": {"macro": {"use": "house", "ports": {"hot": "supply"}}},
        "in": {"source": {"outlet": "a", "temperature_c": 120}},
        "out": {"sink": {"inlet": "b"}},
    }
    units = case_from_dict(data).units
    assert units["first/radiator"].consumer.inlet == "supply"
    assert (units["waste"].exchanger.cold_inlet, units["waste"].exchanger.cold_outlet) == ("return", "supply")


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("max_heat_mw: 5", "max_heat_mw: -5", f"11: {PEAK}.max_heat_mw: must be at least 0"),
        ("fuel: gas", "fuel: gaz", f'11: {PEAK}.fuel: unknown commodity "gaz"'),
        ("boiler:", "boilr:", '11: network.producers.peak.boilr: unknown field "boilr"; did you mean "boiler"'),
        ("boiler:", "sink:", "11: network.producers.peak.sink: neither heats nor cools"),
        ("start_cost: 0", "start_cost: x", "12: network.producers.peak.commitment.start_cost: must be a number"),
        ("capacity_t: 100", "capacity_t: -1", f"15: {TANK}.capacity_t: must be above 0"),
        ("      initial_t: 0\n", "", f"14: {TANK}.initial_t: is required"),
        ("    tank:", "    supply:", '14: network.tanks.supply: the network already has "supply"'),
        ("    peak:", "    demand:", '10: network.producers.demand: the network already has "demand"'),
        ("    peak:", "    tank_charge:", "10: network.producers.tank_charge: the network already has"),
        ("series:", "nodes: {return: {}}\nseries:", '17: nodes.return: the network already has "return"'),
        ("heat_mw: 2", "heat_mw: lod", '6: network.demand.heat_mw: unknown series "lod"'),
        ("heat_mw: 2", "heat_mw: 2, return_temperature_c: 4", "6: network.demand.return_temperature_c: is given by"),
        ("  demand: {heat_mw: 2}\n", "", "3: network.demand.heat_kw: is required"),
        ("_c: 85", "_c: curv", '4: network.supply.temperature_c: unknown series "curv"; did you mean "curve"'),
        ("_c: 85", "_c: measured", f"14: {TANK}.temperature_c: is required, since"),
        ("{temperature_c: 85}", "{max_temperature_c: 85}", "4: network.supply: needs temperature_c, or min"),
        ("{temperature_c: 85}", "85", "4: network.supply: must be a mapping"),
        ("_c: 40}", "_c: cold}", '5: network.return.temperature_c: unknown series "cold"'),
        ("_c: 40}", "_c: 90}", "5: network.return.temperature_c: must be below the supply"),
        ("  return:", "  retrun:", '5: network.retrun: unknown field "retrun"; did you mean "return"'),
        (
            "initial_t: 0",
            "initial_t: 9\n      initial_temperature_c: 84.5",
            f"17: {TANK}.initial_temperature_c: must be 85",
        ),
        (
            "heat_mw: 5",
            "heat_mw: 5, start_cost: 1",
            f'11: {PEAK}.start_cost: unknown field "start_cost" here; it belongs',
        ),
        (
            "max_heat_mw: 5",
            "capacity_mw: 5",
            f'11: {PEAK}.capacity_mw: unknown field "capacity_mw"; did you mean "max_h',
        ),
        (
            "max_heat_mw: 5",
            "min_load: 0.2",
            f'11: {PEAK}.min_load: unknown field "min_load"; did you mean "min_heat_kw"',
        ),
        (
            "series:",
            "units: {house: {consumer: {inlet: supply, heat_mw: 1, return_temperature_c: 30}}}\nseries:",
            "17: units.house.consumer.return_temperature_c: differs from network.return.temperature_c",
        ),
        ("  tanks:", "  pressure_bar: 0\n  tanks:", "13: network.pressure_bar: must be at least 0.01"),
    ],
)
def test_a_slip_is_one_fault_where_it_was_written(tmp_path, old, new, fault):
    (path := tmp_path / "case.yaml").write_text(TEXT.replace(old, new, 1))
    with pytest.raises(CaseError) as raised:
        load_case(path)
    (line,) = str(raised.value).splitlines()
    assert line.startswith(f"{path}:{fault}")


def paths_in(data, path=""):
    for key, value in data.items():
        yield f"{path}{key}"
        yield from paths_in(value, f"{path}{key}.") if isinstance(value, dict) else ()


@pytest.mark.parametrize("wrong", [[[]], {"x": {}}, "nan", True])
def test_no_wrong_value_is_a_crash_or_names_a_part_that_was_not_written(wrong):
    base = {"network.supply.temperature_c": "curve", f"{PUMP}.max_outlet_temperature_c": 80}
    for path in (each for each in paths_in(short(base)) if each.startswith(("network", "series.curve"))):
        with pytest.raises(CaseError) as raised:
            case_from_dict(changed({path: wrong}, short(base)))
        assert all(each.path.startswith(("network", "series.curve")) for each in raised.value.faults), raised.value


def test_the_schema_knows_it():
    validator = jsonschema.Draft7Validator(json_schema())
    validator.validate(short({f"{TANK}.max_charge_mw": 1, f"{TANK}.max_temperature_c": 90}))
    for path, value in [(f"{PEAK}.max_heat", 1), (f"{TANK}.capacity_t", -1), ("network.supply", {"fluid": "water"})]:
        assert not validator.is_valid(short({path: value}))
