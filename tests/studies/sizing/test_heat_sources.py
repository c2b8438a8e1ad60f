"""Each of the four steps lasts 2,190 h a year, and gas costs 100 per MWh."""

import pytest

from tests.studies.sizing.sites import WATER, assert_is, boilers, boilers_cost, candidate, sized

ENDS = {"inlet": "back", "outlet": "supply", "outlet_temperature_c": 80}
TABLE = {"source_temperatures_c": [0, 20], "outlet_temperatures_c": [70, 90], "max_heat_kw": [[600, 400], [900, 800]]}
CURVE = {"irradiance_w_per_m2": 750, "peak_efficiency": 0.8, "loss_w_per_m2_k": 2}


@pytest.mark.parametrize(
    ("unit", "size_per_kw"),
    [
        ({"heat_supply": {"max_heat_kw": 1000}}, 1),
        # At 0 °C and 80 °C its table leaves half of its size.
        ({"heat_pump": {"fuel": "power", "cop": 1, "source_temperature_c": 0, "max_heat_kw": 1000, "table": TABLE}}, 2),
        # 0.8 x 750 - 2 x (65 - 15) is 500 W/m².
        ({"solar_collector": {"area_m2": 1000} | CURVE}, 2),
    ],
)
def test_a_heat_source_is_built_for_the_base_load(client, unit, size_per_kw):
    ((kind, fields),) = unit.items()
    data = boilers({"max_size": 500 * size_per_kw, "cost_per_size": 2500 / size_per_kw})
    data["units"]["electric"] = {kind: fields | ENDS}
    if "fuel" not in fields:
        data["units"]["electric"]["costs"] = {"heat_per_mwh": 50}
    assert_is(sized(client, data).design, boilers_cost(200), electric=200 * size_per_kw)


def test_a_cooler_is_built_for_the_surplus_in_the_warmest_air(client):
    """Of 400 kW, 300 are left over in the first step. Air of 50 °C halves what the cooler gives off."""
    data = boilers() | {"ambient_temperature_c": [50, 20, 20, 20]}
    cooler = {"inlet": "supply", "outlet_temperature_c": 60, "max_heat_kw": 100}
    cooler |= {"design_inlet_temperature_c": 80, "design_air_temperature_c": 20}
    data["nodes"]["back"]["temperature_c"] = data["units"]["feed"]["source"]["temperature_c"] = 60
    data["units"]["town"]["consumer"]["return_temperature_c"] = 60
    data["units"] |= {"electric": {"heat_supply": ENDS | {"heat_kw": 400}}, "fans": {"dry_cooler": cooler}}
    data["sizing"]["candidates"] = {"fans": candidate(1000, 100)}
    assert_is(sized(client, data).design, 6000, fans=600)


def test_a_heat_pump_with_a_free_outlet_is_sized_by_its_table(client):
    """It feeds the town alone. At 80 °C, the coldest that is allowed, 400 kW take a size of 800."""
    data = boilers({"max_size": 2000})
    pump = {"fuel": "power", "cop": 1, "source_temperature_c": 0, "max_heat_kw": 1000, "table": TABLE}
    data["units"]["electric"] = {"heat_pump": pump | {"inlet": "back", "outlet": "supply"}}
    data["nodes"]["supply"] = WATER | {"min_temperature_c": 80, "max_temperature_c": 90}
    del data["units"]["gas"]
    assert_is(sized(client, data).design, 2.19 * 50 * 1000 + 250 * 800, electric=800)
