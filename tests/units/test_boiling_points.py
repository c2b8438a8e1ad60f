"""No liquid is planned or verified above its boiling point."""

import pytest
from pytest import approx

from heatplan.runtime.properties import LiquidError, coolprop
from heatplan.simulator.fluids.liquid import liquid_at
from heatplan_client import CaseError
from tests.orchestrator.planning.cases import consumer, make_case, optimum, plain_boiler
from tests.simulator.plants import source, water
from tests.units.sites import OIL, run

ATMOSPHERE_BAR = 1.01325


def named(name, **fields):
    return {"fluid": "liquid", "liquid": f"INCOMP::{name}", **fields}


def heated(fluid, back_c=20, **supply):
    units = {"feed": source("back", back_c, price_per_t=1), "boiler": plain_boiler()}
    return make_case({"back": fluid, "supply": fluid | supply}, units | {"load": consumer("supply", 400, back_c)})


def faults(client, case):
    return {fault.path: fault.message for fault in client.check(case)}


@pytest.mark.parametrize(
    ("name", "twin", "bar"),
    [("Ethanol", "Ethanol", 1), ("Acetone", "Acetone", 4), ("Hexane", "n-Hexane", 0.2), ("NBS", "IF97::Water", 0.5)],
)
def test_a_liquid_boils_where_the_pure_fluid_does(name, twin, bar):
    boiling_c = coolprop.PropsSI("T", "P", bar * 1e5, "Q", 0, twin) - 273.15
    assert boiling_c - 0.5 <= liquid_at(f"INCOMP::{name}", 0, bar, None).hottest_c <= boiling_c


def test_an_estimate_meets_the_data_sheet_of_hfe_7100():
    # It boils at 61 °C, and has a vapour pressure of 27 kPa at 25 °C.
    assert liquid_at("INCOMP::HFE", 0, ATMOSPHERE_BAR, None).hottest_c == approx(61, abs=0.5)
    assert liquid_at("INCOMP::HFE", 0, 0.27, None).hottest_c == approx(25, abs=1)


def test_a_solute_that_stays_raises_the_boiling_point_and_a_volatile_one_lowers_it():
    # Water boils at 32.9 °C at 0.05 bar.
    hottest_c = {name: liquid_at(f"INCOMP::{name}-20%", 0, 0.05, None).hottest_c for name in ("MNA", "MMA", "MEA")}
    # By Raoult's law, 20 % of salt are 13.4 % of the particles, and give 2.6 K.
    assert 33 < hottest_c.pop("MNA") < 32.9 + 2.6
    assert max(hottest_c.values()) < 20
    with pytest.raises(LiquidError, match=r"no liquid at 0\.01 bar: it boils, by an estimate"):
        liquid_at("INCOMP::MAM-10%", 0, 0.01, None)


@pytest.mark.parametrize(("name", "hottest_c"), [("MEG-30%", 100), ("MAM-10%", 30), ("MMA-50%", 40), ("DSF", 315)])
def test_usual_liquids_keep_their_whole_range_in_an_open_vessel(name, hottest_c):
    assert liquid_at(f"INCOMP::{name}", 0, ATMOSPHERE_BAR, None).hottest_c >= hottest_c - 0.5


@pytest.mark.system
def test_every_incompressible_liquid_has_a_vapour_pressure():
    for kind in ("pure", "solution"):
        for name in set(coolprop.get_global_param_string(f"incompressible_list_{kind}").split(",")) - {"Air"}:
            if kind == "solution":
                shares = [coolprop.PropsSI(end, f"INCOMP::{name}") for end in ("fraction_min", "fraction_max")]
                name += f"[{sum(shares) / 2:.3f}]"
            assert not liquid_at(f"INCOMP::{name}", 0, 200, None).boils or name == "LiqNa"


@pytest.mark.parametrize("field", ["temperature_c", "min_temperature_c"])
def test_a_temperature_above_the_boiling_point_is_refused(client, field):
    case = heated(named("Ethanol", pressure_bar=1), **{field: 140})
    with pytest.raises(CaseError, match=rf"supply.{field}: .*not 140 °C: .*Ethanol at 1 bar boils at 78.1 °C"):
        client.plan(case)
    assert not faults(client, heated(named("Ethanol", pressure_bar=10), **{field: 140}))


def test_a_stated_boiling_point_replaces_an_estimate_but_does_not_raise_a_known_one(client):
    assert "boiling_point_c" in faults(client, heated(named("XLT"), temperature_c=160))["nodes.supply.temperature_c"]
    assert not faults(client, heated(named("XLT", boiling_point_c=165), temperature_c=160))
    assert faults(client, heated(named("Ethanol", boiling_point_c=150), temperature_c=140))
    assert faults(client, heated(named("Ethanol", boiling_point_c=60), temperature_c=70))


def test_a_plan_stops_at_a_stated_boiling_point_and_a_schedule_beyond_it_fails(client):
    case = heated(OIL | {"boiling_point_c": 120}, max_temperature_c=300)
    # 400 kW over 100 K take 7.2 t/h.
    optimum(client, case, 16 + 7.2)
    plan = run(client, case, feed=6, load=6, boiler={"flow_t_per_h": 6, "heat_kw": 400, "on": True})
    assert plan.violations
    assert plan.nodes["supply"].temperature_c == approx([120])


def test_only_liquids_state_a_boiling_point_and_a_stream_keeps_its_own():
    with pytest.raises(CaseError, match=r"nodes\.back\.boiling_point_c: applies only"):
        heated(water(boiling_point_c=90))
    with pytest.raises(CaseError, match=r"boiler\.outlet: .* same boiling_point_c"):
        heated(OIL, boiling_point_c=90)
