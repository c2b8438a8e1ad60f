from importlib.resources import files

import pytest

from heatplan.plant.plant import Plant
from heatplan.plant.validation.case import find_faults
from heatplan_client import case_from_dict, load_case
from heatplan_client.backtest.baseline import make_baselines
from tests.client.backtest.plants import heat_pump, with_buffer, with_tank


def held(case, nodes=None, outlets=None):
    """The range in the first period of all that is fixed, as the baseline's case has it."""
    case = case_from_dict(case) if isinstance(case, dict) else case
    baseline = make_baselines(case, nodes or {}, outlets or {})[0]
    assert find_faults(baseline.case) == []
    plant, found = Plant(baseline.case), {}
    for choice in (each for each in baseline.choices if each.range_c):
        if choice.kind == "node":
            limits = plant.limits(plant.nodes[choice.name], "temperature_c")
        else:
            unit = plant.units[choice.name]
            limits = plant.limits(unit.spec, ("" if unit.is_heater else "cold_") + "outlet_temperature_c")
        found[choice.name] = tuple(float(limit[0]) for limit in limits)
    return found


def test_a_header_is_held_at_its_lowest_or_at_what_the_flow_needs():
    data = heat_pump()
    assert held(data) == {"supply": (60, 60), "pump": (60, 60)}
    data["units"]["town"]["consumer"]["max_flow_t_per_h"] = 20
    assert held(data)["supply"] == pytest.approx([40 + 3600 / (20 * 4.185)] * 2, abs=0.2)


def first(data, **nodes):
    return make_baselines(case_from_dict(data), nodes, {})[0]


def test_a_header_is_mixed_down_from_its_tank_if_there_is_return_water():
    data = with_tank()
    assert held(data) == {"tank": (70, 70), "pump": (70, 70), "supply": (60, 60)}
    pipe = first(data).case.units["supply_shunt"].pipe
    assert (pipe.inlet, pipe.outlet, first(data).nonlinear_parts) == ("return", "supply", [])
    data["units"]["feed"]["source"]["temperature_c"] = data["nodes"]["return"]["temperature_c"] = 65
    assert held(data)["supply"] == (60, 70)
    assert first(data).nonlinear_parts == ["the temperature of supply"]


def test_a_tank_that_is_charged_from_the_supply_gets_a_hotter_header():
    data = with_buffer()
    assert held(data) == {"tank": (70, 70), "supply": (60, 60), "supply_header": (70, 70), "pump": (70, 70)}
    assert held(data, {"tank": "60", "supply": "65"}) == {"tank": (60, 60), "supply": (65, 65), "pump": (65, 65)}
    assert first(data, tank="60", supply="65").case.units["tank_shunt"].pipe.inlet == "return"


def test_a_supply_leaves_its_curve_as_far_as_its_limit_on_changes_needs():
    data = heat_pump()
    data["nodes"]["supply"] |= {"min_temperature_c": [60] * 5 + [70] + [60] * 18, "max_change_k_per_h": 4}
    data["nodes"]["supply"]["initial_temperature_c"] = 67
    levels_c = first(data).case.nodes["supply"].temperature_c.per_period.values
    assert levels_c[:9] == pytest.approx([63, 60, 60, 62, 66, 70, 66, 62, 60])


def test_a_mixed_tank_loses_stock_in_place_of_temperature():
    """At 55 K above ambient it loses 0.55 kW, of the 6,970 kWh that 200 t hold between 40 and 70 °C."""
    storage = first(with_tank(loss_kw_per_k=0.01)).case.nodes["tank"].storage
    assert (storage.loss_kw_per_k, storage.loss_fraction_per_h) == (0, pytest.approx(0.55 / 6970, rel=5e-3))


def test_flags_take_the_place_of_the_defaults():
    data = with_tank()
    data["series"] = {"curve": {"daily": [65, 62]}}
    assert held(data, {"tank": "85", "supply": "curve"}) == {"tank": (85, 85), "pump": (85, 85), "supply": (65, 65)}
    assert held(data, {"tank": "free", "supply": "free"}, {"pump": "75"}) == {"pump": (75, 75)}


def test_a_tank_is_tried_within_what_its_heaters_can_give():
    data = with_tank()
    data["units"]["pump"]["heat_pump"]["max_outlet_temperature_c"] = 66
    assert [each.tanks_c["tank"] for each in make_baselines(case_from_dict(data), {}, {})] == [66, 60, 62, 64]
    data["units"]["pump"]["heat_pump"]["max_outlet_temperature_c"] = 55
    assert held(data).keys().isdisjoint({"tank", "pump"})


@pytest.mark.parametrize(
    ("example", "fixed"),
    [("mode2", {"tank", "recovery"}), ("town", {"tank", "supply", "economiser", "sewage_heat_pump"})],
)
def test_flue_gas_blends_and_a_header_with_a_fixed_flow_stay_free(example, fixed):
    assert held(load_case(files("heatplan_client") / f"examples/{example}/case.yaml")).keys() == fixed
