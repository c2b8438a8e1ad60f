import math

import pytest

from heatplan.plant.validation.case import find_faults
from heatplan.v1 import case_pb2
from tests.plant.sample import changed, faults_in, sample_case, water

PEAK, FURNACE, RECOVERY = "units.peak.boiler", "units.furnace.boiler", "units.recovery.exchanger"
TANK = "nodes.tank.storage"
EXTRA_GAS = {"source": {"outlet": "cooled", "temperature_c": 200}}


def faults_of(changes):
    return faults_in(changed(changes))


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [
        ("horizon.periods", 10_001, "the limit is 10,000"),
        ("horizon.step_minutes", 0, "must be above 0"),
        ("horizon.step_minutes", -5, "must be above 0, but is -5"),
        ("horizon.time_zone", "Europe/Berlim", 'did you mean "Europe/Berlin"'),
        ("horizon.time_zone", "Helsinki", 'did you mean "Europe/Helsinki"'),
        ("horizon.time_zone", "Europe", "unknown time zone"),
        ("horizon.start", "1026-01-01", "in the years 1900 to 2200"),
        ("horizon.start", ..., "is required"),
        (f"{PEAK}.fuel", "gass", 'unknown commodity "gass"; did you mean "gas"?'),
        ("units.stack.sink.inlet", "coold", 'unknown node "coold"; did you mean "cooled"?'),
        ("units.town.consumer.heat_kw", "Demand", 'unknown series "Demand"; did you mean "demand"?'),
        ("units.town.consumer.heat_kw", ..., "is required"),
        ("units.town.consumer.heat_kw", [1, 2, 3], "each of the 4 periods, but has 3"),
        ("units.town.consumer.heat_kw", [1, -2, 3, -4], "at least 0, but is -2 in period 2 (and 1 more)"),
        ("series.demand", [1, 2, math.nan, 4], "finite number, but is nan in period 3"),
        ("series.tariff.daily", [], "is empty"),
        ("series.tariff.daily", [1] * 23, "has 23 values"),
        (f"{PEAK}.max_heat_kw", math.inf, "finite number"),
        (f"{PEAK}.max_heat_kw", 1e300, "within ±1e+12"),
        (f"{PEAK}.efficiency", 90, "above 0 and at most 1.2, but is 90"),
        (f"{PEAK}.efficiency", 0, "above 0"),
        (f"{PEAK}.min_heat_kw", [0, 0, 600, 0], "600 is above max_heat_kw, which is 500 in period 3"),
        (f"{PEAK}.min_approach_k", 5, "only to a furnace"),
        (f"{PEAK}.outlet_temperature_c", 801, "from 0.01 to 800 °C for water"),
        (f"{FURNACE}.ua_kw_per_k", ..., "required for a furnace"),
        (f"{FURNACE}.min_flue_temperature_c", 0, "for flue gas"),
        (f"{FURNACE}.min_flue_temperature_c", 950, "above flame_temperature_c"),
        (f"{RECOVERY}.max_cold_outlet_temperature_c", 850, "for water"),
        ("units.feed.source.temperature_c", 0, "for water"),
        ("units.furnace.commitment.available", [1, 0.5, 1, 1], "0 or 1, but is 0.5 in period 2"),
        ("units.furnace.commitment.available", 2, "at most 1"),
        ("units.stack.commitment", {}, "only a unit that is on or off"),
        ("units.idle", {}, "has no kind"),
        ("nodes.hot.pressure_bar", ..., "required for water"),
        ("nodes.hot.fluid", ..., 'choose from "water", "flue_gas"'),
        ("nodes.hot.temperature_c", 99, "99 is above max_temperature_c, which is 95"),
        ("nodes.spare", water(), "no way in and no way out"),
        (f"{TANK}.initial_temperature_c", -1, "for water"),
        ("commodities.gas.lhv_mj_per_kg", ..., 'the furnace of "furnace" burns'),
        ("commodities.gas.composition", {"c": 0.8, "h": 0.25}, "add up to 1.05"),
        ("commodities.gas.composition", {"moisture": 1}, "needs carbon or hydrogen"),
    ],
)
def test_one_slip_is_one_fault_at_its_place(path, value, cause):
    [(found_path, message)] = faults_of({path: value})
    assert found_path == path
    assert cause in message


@pytest.mark.parametrize(
    ("changes", "path", "cause"),
    [
        ({"units.stack": ...}, "nodes.cooled", "no way out"),
        ({"units.feed": ...}, "nodes.cold", "no way in"),
        ({f"{PEAK}.efficiency": ...}, PEAK, "either an efficiency, or a furnace"),
        ({f"{FURNACE}.efficiency": 0.9}, FURNACE, "has both"),
        ({"units.discharge.pipe.outlet": "smoke"}, "units.discharge.pipe.outlet", 'the inlet "tank" holds water'),
        ({f"{PEAK}.inlet": "smoke"}, f"{PEAK}.inlet", "heats only water"),
        ({f"{FURNACE}.flue": "hot"}, f"{FURNACE}.flue", "must be a flue gas node"),
        ({f"{FURNACE}.flue": ...}, "nodes.cooled", "no furnace is upstream"),
        ({f"{FURNACE}.flue": ..., "units.extra": EXTRA_GAS}, "units.extra.source.outlet", "but none is"),
        ({"nodes.hot.temperature_c": 60}, "nodes.hot.min_temperature_c", "70 is above temperature_c, which is 60"),
        ({"series.demand": [1, 2, -3, 4]}, "units.town.consumer.heat_kw", 'period 3 of the series "demand"'),
        ({"nodes.hot.max_temperature_c": "tariff"}, "nodes.hot.min_temperature_c", "40 in period 1 (and 1 more)"),
        ({"series. ": [1, 2, 3, 4]}, "series", "a name is empty"),
        ({"horizon.step_minutes": 10**9}, "horizon", "the limit is 500"),
    ],
)
def test_faults_between_fields(changes, path, cause):
    assert any(found == path and cause in message for found, message in faults_of(changes))


@pytest.mark.parametrize(
    "changes",
    [
        {"units.discharge": ...},
        {"nodes.tank.min_temperature_c": 80},
        {f"{TANK}.initial_t": 11},
        {f"{TANK}.min_t": 6},
        {"series.unused": [1, 2, 3, 4]},
        {"units.extra": EXTRA_GAS},
        {"commodities.gas.composition": {"c": 0.751, "h": 0.251}},
        {"commodities.gas.composition": {"c": 0.5, "h": 0.1}},
        {f"{RECOVERY}.max_hot_outlet_temperature_c": 850},
        {f"{PEAK}.min_heat_kw": [10, 10, 80, 80], f"{PEAK}.max_heat_kw": "tariff"},
    ],
)
def test_what_is_allowed(changes):
    assert faults_of(changes) == []


def test_a_source_of_flue_gas_needs_exactly_one_furnace():
    second = changed({})["units"]["furnace"]
    [(path, message)] = faults_of({"units.second": second, "units.extra": EXTRA_GAS})
    assert path == "units.extra.source.outlet"
    assert '"furnace" and "second"' in message


def test_all_faults_are_listed_at_once():
    changes = {f"{PEAK}.fuel": "oil", "series.demand": [1], "nodes.hot.pressure_bar": 0, "nodes.spare": water()}
    assert {path for path, _ in faults_of(changes)} == set(changes)


def test_what_only_a_message_can_hold():
    case = sample_case()
    case.series["demand"].file.file = "demand.csv"
    case.nodes["hot"].fluid = 9
    case.units["peak"].boiler.max_heat_kw.Clear()
    case.units["stack"].sink.MergeFromString(b"\xf8\x01\x01")  # field 31, a varint
    faults = {fault.path: fault.message for fault in find_faults(case)}
    assert "only numbers" in faults.pop("series.demand")
    assert "unknown value 9" in faults.pop("nodes.hot.fluid")
    assert "has no value" in faults.pop(f"{PEAK}.max_heat_kw")
    assert "number 31" in faults.pop("units.stack.sink")
    assert not faults


def test_an_empty_case():
    assert [fault.path for fault in find_faults(case_pb2.Case())] == ["horizon", "units"]


def test_too_many_units_are_refused_before_they_are_checked():
    case = sample_case()
    for number in range(2000):
        case.units[f"unit {number}"].SetInParent()
    assert [fault.path for fault in find_faults(case)] == ["units"]


def test_control_characters_in_names_are_spelled_out():
    assert faults_of({"nodes.a\x1b[2J\n": water()})[0][0] == "nodes.a\\x1b[2J\\n"
