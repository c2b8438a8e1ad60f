import pytest

from tests.plant.sample import changed, every_field_data, faults_in

DUAL, MOTOR, CURVE = "units.dual.boiler", "units.motor.chp", "units.back_pressure.chp"
REGION, TURBINE, FURNACE = "units.bypassed.chp", "units.extracting.chp", "units.furnace.boiler"


def corners(*points):
    return dict(zip(("heat_kw", "power_kw", "fuel_kw"), map(list, zip(*points, strict=True)), strict=True))


SQUARE = (300, 100, 500), (400, 0, 500), (700, 280, 1200), (1000, 0, 1200)


@pytest.mark.parametrize(
    ("path", "value", "place", "cause"),
    [
        (f"{DUAL}.load_curve.efficiency", [0.9], "", "each of the 2 points, but has 1"),
        (f"{DUAL}.load_curve.efficiency", [0.9, 95], "", "at most 1.2, but is 95 in point 2"),
        (f"{DUAL}.load_curve.heat_kw", [500], "", "from 2 to 50 points"),
        (f"{DUAL}.load_curve.heat_kw", [500, 500], "", "has a value twice"),
        (f"{DUAL}.load_curve.power_kw", [1, 2], "", "only to a CHP unit"),
        (f"{DUAL}.load_curve", {"heat_kw": [100, 500], "fuel_kw": [0, 550]}, "", "takes no fuel at the point with 100"),
        (f"{DUAL}.return_curve.temperatures_c", [60, 30], "", "must rise"),
        (f"{DUAL}.return_curve.rated_temperature_c", ..., "", "other figures hold"),
        (f"{DUAL}.return_curve", {"temperatures_c": [30, 60], "efficiency": [1.1, 0.7], "rated_temperature_c": 60}, "",
         "up to 1.4143, but that must be at most"),
        (f"{DUAL}.second_fuel", "gas", "", "another commodity"),
        (f"{DUAL}.second_fuel", "power", "_efficiency", "is the power that"),
        (f"{FURNACE}.second_fuel", "gas", "", "does not apply to a furnace"),
        (f"{FURNACE}.load_curve", {"heat_kw": [1, 2], "fuel_kw": [2, 3]}, "", "does not apply to a furnace"),
        (f"{MOTOR}.efficiency", 0.8, None, "cannot stand beside efficiency"),
        (f"{MOTOR}.power_to_heat", 0.8, None, "cannot stand beside power_to_heat"),
        (f"{MOTOR}.return_curve.efficiency", [0.3, 0.85], "", "leaves no heat"),
        ("units.engine.chp.power_to_heat", ..., "", "is required, or else electrical_efficiency"),
        ("units.engine.chp.efficiency", ..., "", "is required, or else thermal_efficiency"),
        (f"{CURVE}.load_curve", {"heat_kw": [1, 2], "fuel_kw": [2, 3]}, ".power_kw", "is required"),
        (f"{CURVE}.outlet_curve", {"temperatures_c": [70, 100], "power_to_heat": [0.4, 0.6]}, "", "must not give more"),
        (f"{CURVE}.outlet_curve", {"temperatures_c": [70, 100], "power_to_heat": [0.9, 0.8]}, "", "250 kW of power"),
        (f"{CURVE}.outlet_curve", {"temperatures_c": [70, 99], "power_loss": [0, 0.1]}, ".power_loss", "extraction"),
        (f"{REGION}.region", corners(*SQUARE, (600, 100, 900)), "", "must be convex, but the point with 600 kW"),
        (f"{REGION}.region", corners(*SQUARE, (700, 0, 900)), "", "more fuel than the 850 kW"),
        (f"{REGION}.region", corners(*SQUARE, SQUARE[0]), "", "a corner twice"),
        (f"{REGION}.region", corners((500, 200, 800), (600, 100, 800), (700, 0, 800)), "", "on one line"),
        (f"{TURBINE}.extraction", {"max_power_kw": 5, "electrical_efficiency": 0.6, "power_loss": 0.15,
                                   "power_to_heat": 0.4}, "", "gives an efficiency of up to 1.5273"),
    ],
)  # fmt: skip
def test_one_slip_in_a_data_sheet_is_one_fault(path, value, place, cause):
    data = changed({f"{DUAL}.second_fuel_efficiency": 0.95, path: value}, every_field_data())
    [(found, message)] = faults_in(data)
    assert place is None or found == path + place
    assert cause in message


def test_a_region_that_rounds_to_nothing_is_a_fault():
    changes = {f"{TURBINE}.extraction.max_power_kw": 1e-320, f"{TURBINE}.extraction.min_power_kw": 0}
    assert faults_in(changed(changes, every_field_data())) == [(f"{TURBINE}.extraction", "leaves no heat")]
