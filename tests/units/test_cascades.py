import pytest
from pytest import approx

from heatplan.runtime.properties import coolprop
from tests.orchestrator.planning.cases import make_case, network, optimum
from tests.simulator.plants import GAS, boiler, broken, duty, gas_h, source, water
from tests.units.sites import TOO_MUCH_KW, by_mass, run

AIR = {"n2": 0.781, "o2": 0.2095, "ar": 0.0095}
HUMID = {name: 0.75 * share for name, share in AIR.items()} | {"h2o": 0.25}


def wanting(temperature_c, price, demand_kw=10_000, **fields):
    return {"temperature_c": temperature_c, "demand_kw": demand_kw, "unserved_price_per_mwh": price, **fields}


def cooling(node, sources, levels, **fields):
    cascade = {"inlet": "hot", "cools_into": list(levels), "min_approach_k": 5} | fields
    return make_case({"hot": node}, sources | {"cascade": {"cascade": cascade}}, heat_levels=levels)


def stages(flow_t_per_h, **heats_kw):
    return {"flow_t_per_h": flow_t_per_h} | {f"level_heat_kw.{name}": each_kw for name, each_kw in heats_kw.items()}


def test_what_a_hot_level_does_not_take_is_left_for_the_colder_ones(client):
    levels = {"high": wanting(115, 30, 100), "middle": wanting(75, 20, 700), "low": wanting(35, 10, 700)}
    case = cooling(water(), {"feed": source("hot", 150, flow_t_per_h=10)}, levels)
    middle_kw, low_kw = duty(10, 80, 150) - 100, duty(10, 40, 80)
    assert middle_kw > 700
    plan = optimum(client, case, 0.01 * (700 - low_kw - (middle_kw - 700)))
    assert plan.units["cascade"].outlet_temperature_c == approx([40], abs=0.05)
    too_hot = run(client, case, feed=10, cascade=stages(10, high=1.01 * duty(10, 120, 150), middle=0, low=0))
    assert ("cascade", 0, "level_heat_kw.high") in broken(too_hot)


def test_a_stream_is_heated_from_the_coldest_level_up(client):
    levels = {"warm": {"temperature_c": 70, "supply_kw": 900, "cooling_price_per_mwh": 0}}
    levels["hot"] = {"temperature_c": 120, "supply_kw": 100, "cooling_price_per_mwh": 0}
    units = {"cascade": {"cascade": {"inlet": "back", "outlet": "between", "heats_from": ["hot", "warm"]}}}
    units["boiler"] = boiler("between", "supply", efficiency=1)
    case = network([duty(20, 50, 80)], units, nodes={"between": water()}, heat_levels=levels)
    optimum(client, case, 0.04 * (duty(20, 60, 80) - 100))


def saturated_moles(temperature_c):
    """Of water for each mole of dry gas, by the steam tables."""
    vapour_kpa = {15: 1.7058, 40: 7.3851, 50: 12.352}[temperature_c]
    return vapour_kpa / (101.325 - vapour_kpa)


def heat_and_condensate(volume_fractions, flow_t_per_h, inlet_c, outlet_c):
    fractions = by_mass(volume_fractions)
    vapour_share = min(saturated_moles(outlet_c) * (1 - volume_fractions["h2o"]) / volume_fractions["h2o"], 1)
    condensate = flow_t_per_h * fractions[4] * (1 - vapour_share)
    sensible = flow_t_per_h * (gas_h(inlet_c, fractions) - gas_h(outlet_c, fractions))
    return (sensible + condensate * {15: 2465.4, 40: 2406.0, 50: 2382.0}[outlet_c]) / 3.6, condensate


def humid_source():
    return {"feed": source("hot", 150, gas_volume_fractions=HUMID, flow_t_per_h=10)}


def test_a_gas_condenses_below_its_dew_point(client):
    heat_kw, condensate_t_per_h = heat_and_condensate(HUMID, 10, 150, 40)
    plan = optimum(client, cooling(GAS, humid_source(), {"low": wanting(35, 100, 1500)}), 0.1 * (1500 - heat_kw))
    assert plan.units["cascade"].condensate_t_per_h == approx([condensate_t_per_h], rel=2e-3)
    assert plan.totals.heat_recovered_kwh == approx(heat_kw, rel=1e-3)

    def humid_air(quantity, temperature_c, *humidity):
        return coolprop.HAPropsSI(quantity, "T", temperature_c + 273.15, "P", 101325, *humidity)

    # The psychrometric model is no ideal mixture, and holds 0.5 % more water.
    water_share = by_mass(HUMID)[4]
    ratio, left = water_share / (1 - water_share), humid_air("W", 40, "R", 1)
    drop_j_per_kg = humid_air("H", 150, "W", ratio) - humid_air("H", 40, "R", 1) - (ratio - left) * 167.5e3
    assert plan.units["cascade"].heat_kw == approx([10 * (1 - water_share) * drop_j_per_kg / 3600], rel=3e-3)


def test_a_least_outlet_temperature_stops_the_condensing(client):
    case = cooling(GAS, humid_source(), {"low": wanting(35, 100, 1500)}, min_outlet_temperature_c=50)
    heat_kw, _ = heat_and_condensate(HUMID, 10, 150, 50)
    optimum(client, case, 0.1 * (1500 - heat_kw))
    assert broken(run(client, case, feed=10, cascade=stages(10, low=1.01 * heat_kw))) == {
        ("cascade", 0, "outlet_temperature_c")
    }


@pytest.mark.parametrize("air_t_per_h", [5, 60])
def test_dry_air_in_a_mixture_holds_water_back(client, air_t_per_h):
    moles = {"humid": 10 * by_mass(HUMID)[0] / HUMID["n2"], "air": air_t_per_h * by_mass(AIR)[0] / AIR["n2"]}
    mixed = {
        name: (moles["humid"] * HUMID[name] + moles["air"] * AIR.get(name, 0)) / sum(moles.values()) for name in HUMID
    }
    heat_kw, condensate_t_per_h = heat_and_condensate(mixed, 10 + air_t_per_h, 150, 40)
    assert (condensate_t_per_h > 0) == (air_t_per_h == 5)
    sources = humid_source() | {"air": source("hot", 150, gas_volume_fractions=AIR, flow_t_per_h=air_t_per_h)}
    optimum(client, cooling(GAS, sources, {"low": wanting(35, 100, 5000)}), 0.1 * (5000 - heat_kw))


def test_steam_that_leaves_the_plant_may_condense_in_part(client):
    case = cooling(water(), {"feed": source("hot", 170, flow_t_per_h=1)}, {"high": wanting(120, 100, 300)})
    assert optimum(client, case, 0).units["cascade"].outlet_temperature_c == approx([158.83], abs=0.01)


def test_a_gas_colder_than_its_least_outlet_temperature_cannot_flow(client):
    feed = source("hot", 150, gas_volume_fractions=HUMID, max_flow_t_per_h=10, price_per_t=-1)
    optimum(client, cooling(GAS, {"feed": feed}, {"low": wanting(35, 0)}, min_outlet_temperature_c=160), 0)


def test_a_level_serves_its_own_demand_before_it_passes_heat_down(client):
    levels = {"high": wanting(115, 10, 300, passes_to="low"), "low": wanting(35, 500, 200)}
    case = cooling(water(), {"feed": source("hot", 150, flow_t_per_h=10)}, levels, cools_into=["high"])
    plan = optimum(client, case, 0.5 * (500 - duty(10, 120, 150)))
    assert plan.heat_levels["high"].surplus_kw == approx([duty(10, 120, 150) - 300], abs=0.1)


@pytest.mark.parametrize("heat_kw", [199, 201])
def test_a_level_with_no_way_out_must_get_just_its_demand(client, heat_kw):
    case = cooling(water(), {"feed": source("hot", 150)}, {"low": {"temperature_c": 35, "demand_kw": 200}})
    assert broken(run(client, case, feed=10, cascade=stages(10, low=heat_kw))) == {("low", 0, "heat_in_kw")}


def test_waste_heat_is_available_recovered_or_lost(client):
    levels = {"low": {"temperature_c": 75, "supply_kw": 50, "demand_kw": 600, "cooling_price_per_mwh": 4}}
    case = cooling(water(), {"feed": source("hot", 150, is_waste_heat=True)}, levels)
    totals = run(client, case, feed=10, cascade=stages(10, low=TOO_MUCH_KW)).totals
    available_kwh = duty(10, 15, 150) + 50
    assert (totals.waste_heat_available_kwh, totals.heat_recovered_kwh) == approx((available_kwh, 600))
    assert totals.waste_heat_lost_kwh == approx(available_kwh - 600)
    assert totals.flow_cost == approx(0.004 * (duty(10, 80, 150) + 50 - 600))


def test_the_heat_that_could_condense_counts_as_available(client):
    plan = optimum(client, cooling(GAS, humid_source(), {"low": wanting(85, 100, 100)}), 0)
    assert plan.totals.waste_heat_available_kwh == approx(heat_and_condensate(HUMID, 10, 150, 15)[0], rel=2e-3)


def test_a_supply_that_meets_a_running_batch_but_for_rounding(client):
    draw = {"heat_uses": {"level": {"fixed_kw": 0.1 * 3e5}}, "initial_batch": {"size_t": 1, "elapsed_hours": 1}}
    task = {"mode": "batch", "duration_hours": 2, "max_size_t": 1} | draw
    level = {"temperature_c": 90, "supply_kw": 0.1 * 3e5 + 4e-11}
    plan = optimum(client, make_case({}, {"task": {"task": task}}, heat_levels={"level": level}), 0)
    assert plan.heat_levels["level"].heat_out_kw == approx([3e4])


def test_waste_heat_that_mixes_and_leaves_unused_is_lost(client):
    sources = {
        "feed": source("hot", 150, flow_t_per_h=10, is_waste_heat=True),
        "other": source("hot", 100, flow_t_per_h=10),
    }
    totals = optimum(client, cooling(water(), sources, {"level": wanting(60, 100, 200)}), 0).totals
    assert (totals.heat_recovered_kwh, totals.waste_heat_lost_kwh) == approx((200, duty(10, 15, 150) - 200), rel=1e-3)
