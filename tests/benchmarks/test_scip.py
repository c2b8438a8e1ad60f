"""SCIP's model against published and hand-worked optima, judged by the simulator."""

import math
from importlib.resources import files

import pytest

pytest.importorskip("pyscipopt")

from benchmarks.arguments import DEFAULT_CASES
from benchmarks.contestants import run_scip, tabulate, verified_cost
from benchmarks.scip.fluids import UnstatableError
from benchmarks.scip.model import PlantModel
from benchmarks.scip.ranges import Ranges
from benchmarks.scip.solve import solve
from benchmarks.scip.transfer import mean_weights
from heatplan.plant.plant import Plant
from heatplan_client import case_from_dict, load_case

WATER = {"fluid": "water", "pressure_bar": 6}
METHANE = {"lhv_mj_per_kg": 50, "composition": {"c": 0.75, "h": 0.25}}


def case_of(periods, **parts):
    return case_from_dict({"horizon": {"start": "2026-01-15T00:00", "step_minutes": 60, "periods": periods}, **parts})


def optimum(client, case):
    """SCIP's bound, and the simulator's plan for its last incumbent."""
    told = []
    solve(PlantModel(Plant(case), tabulate(client, case)), 30, 1e-5, lambda *news: told.append(news))
    plan = client.simulate(case, [setpoints for _, setpoints in told if setpoints][-1])
    assert not plan.violations
    return told[-1][0], plan


def haverly():
    """Haverly's first pooling problem, with 80 kJ/kg for each 1 % of sulphur. Its optimum is -400."""
    pipes = [("pool", "x"), ("pool", "z"), ("c", "x"), ("c", "z")]
    return case_of(
        1,
        nodes={
            "pool": WATER,
            "c": WATER,
            "x": WATER | {"max_temperature_c": 71.55628},
            "z": WATER | {"max_temperature_c": 52.43067},
        },
        units={
            "a": {"source": {"outlet": "pool", "temperature_c": 81.09932, "price_per_t": 6}},
            "b": {"source": {"outlet": "pool", "temperature_c": 42.85678, "price_per_t": 16}},
            "c": {"source": {"outlet": "c", "temperature_c": 61.99864, "price_per_t": 10}},
            "x": {"sink": {"inlet": "x", "max_flow_t_per_h": 100, "price_per_t": -9}},
            "z": {"sink": {"inlet": "z", "max_flow_t_per_h": 200, "price_per_t": -15}},
            **{f"{inlet}_{outlet}": {"pipe": {"inlet": inlet, "outlet": outlet}} for inlet, outlet in pipes},
        },
    )


def test_the_contestant_reaches_haverlys_optimum(client):
    run = run_scip(client, haverly(), 30, 1e-6)
    assert (run.final.cost, run.final.bound) == pytest.approx((-400, -400), abs=0.01)
    assert run.rejected_plans == 0
    assert run.peak_rss_mb > 10


def test_a_plan_that_the_simulator_rejects_has_no_cost(client):
    _, plan = optimum(client, haverly())
    plan.units["z"].flow_t_per_h[0] += 10
    assert verified_cost(client, haverly(), plan) is None


def furnace_and_tank(prices, tank, **furnace):
    boiler = {"fuel": "gas", "inlet": "cold", "outlet": "tank", "flame_temperature_c": 190, "ua_kw_per_k": 1}
    storage = {"capacity_t": 10, "initial_t": 0, "initial_temperature_c": 90, "end": "free"}
    return case_of(
        2,
        commodities={"gas": METHANE | {"price_per_mwh": prices}},
        nodes={"cold": WATER | {"temperature_c": 60}, "tank": WATER | tank | {"storage": storage}},
        units={
            "feed": {"source": {"outlet": "cold", "temperature_c": 60}},
            "boiler": {"boiler": boiler | {"max_heat_kw": 90} | furnace, "commitment": {"start_cost": 2}},
            "town": {"consumer": {"inlet": "tank", "heat_kw": [0, 50 / math.log(2)], "return_temperature_c": 60}},
        },
    )


@pytest.mark.parametrize("tank", [{"temperature_c": 90}, {"min_temperature_c": 90, "max_temperature_c": 99}])
def test_a_furnace_fills_the_tank_in_the_cheap_hour(client, tank):
    """The demand is UA LMTD(190 - 90, 110 - 60) = 50 / ln 2 kW, so the flue leaves at 110 °C. Hotter water costs more.

    The gas is nearly air, whose enthalpy is 298.18, 383.7 and 465.2 kJ/kg at 25, 110 and 190 °C (ideal gas tables).
    """
    fuel_kw = 50 / math.log(2) * (465.2 - 298.18) / (465.2 - 383.7)
    bound, plan = optimum(client, furnace_and_tank([100, 1000], tank, max_outlet_temperature_c=99))
    assert plan.units["boiler"].flue_temperature_c[0] == pytest.approx(110, abs=0.05)
    assert plan.units["boiler"].heat_kw[1] == pytest.approx(0, abs=0.01)
    assert (plan.cost, bound) == pytest.approx((2 + 0.1 * fuel_kw,) * 2, rel=2e-3)


@pytest.mark.parametrize("tank", [{"temperature_c": 90}, {"min_temperature_c": 90, "max_temperature_c": 99}])
def test_a_furnace_that_is_paid_to_burn_still_fires_the_least_gas(client, tank):
    bound, plan = optimum(client, furnace_and_tank([-100, 1000], tank, max_outlet_temperature_c=99))
    assert plan.units["boiler"].heat_kw[0] == pytest.approx(90, rel=1e-3)
    assert bound == pytest.approx(plan.cost, rel=2e-3)


def heated(unit, nodes=(), units=(), price=100, **hot):
    """One hour in which `unit` gives 100 kW to water that returns at 40 °C."""
    return case_of(
        1,
        commodities={"fuel": METHANE | {"price_per_mwh": price}},
        nodes={"cold": WATER | {"temperature_c": 40}, "hot": WATER | hot, **dict(nodes)},
        units={
            "feed": {"source": {"outlet": "cold", "temperature_c": 40}},
            "heater": unit,
            "town": {"consumer": {"inlet": "hot", "heat_kw": 100, "return_temperature_c": 40}},
            **dict(units),
        },
    )


HEATER = {"fuel": "fuel", "inlet": "cold", "outlet": "hot", "max_heat_kw": 200}


@pytest.mark.parametrize(
    ("settings", "price", "hottest_c", "power_kw"),
    [
        ({"carnot_efficiency": 0.6}, 100, 70, 100 / 10),
        ({"carnot_efficiency": 0.6}, -100, 55, 100 / 10),
        ({"carnot_efficiency": 0.6}, -100, 70, 100 * 25 / 343.15 / 0.6),
        ({"carnot_efficiency": 0.25}, 100, 70, 100 * 10 / 328.15 / 0.25),
        ({"carnot_efficiency": 0.6, "max_cop": 30, "min_lift_k": 0}, 100, 70, 100 / 30),
    ],
)
def test_a_heat_pump_keeps_its_greatest_cop_and_its_least_lift(client, settings, price, hottest_c, power_kw):
    """The source is at 45 °C and the water may leave at 50 °C, where Carnot's COP is 65."""
    pump = {"heat_pump": HEATER | {"source_temperature_c": 45} | settings}
    bound, plan = optimum(client, heated(pump, price=price, min_temperature_c=50, max_temperature_c=hottest_c))
    assert (bound, plan.cost) == pytest.approx((price / 1e3 * power_kw,) * 2, rel=2e-3)


def test_a_furnace_is_refused_only_if_its_gas_may_pinch_at_the_boiling_point(client):
    """Water boils at 159 °C, with 81 % of its heat still to come: gas from 300 °C is far colder by then."""

    def raising_steam(flame_c):
        return heated({"boiler": HEATER | {"flame_temperature_c": flame_c, "ua_kw_per_k": 5}}, temperature_c=170)

    with pytest.raises(UnstatableError, match="unit heater may come within its approach of the boiling point"):
        optimum(client, raising_steam(300))
    bound, plan = optimum(client, raising_steam(1200))
    assert bound == pytest.approx(plan.cost, rel=2e-3)


def test_an_exchanger_that_condenses_steam_is_refused(client):
    sides = {"hot_inlet": "steam", "hot_outlet": "drain", "cold_inlet": "cold", "cold_outlet": "hot"}
    case = heated(
        {"exchanger": sides | {"ua_kw_per_k": 5}},
        {"steam": WATER | {"temperature_c": 170}, "drain": WATER | {"temperature_c": 90}},
        {"main": {"source": {"outlet": "steam", "temperature_c": 170}}, "sewer": {"sink": {"inlet": "drain"}}},
        temperature_c=80,
    )
    with pytest.raises(UnstatableError, match="water boils or condenses in unit heater"):
        optimum(client, case)


@pytest.mark.parametrize("example", DEFAULT_CASES["peers"])
def test_the_cases_of_the_benchmark_are_not_refused(client, example):
    case = load_case(files("heatplan_client") / "examples" / example / "case.yaml")
    assert Ranges(Plant(case), tabulate(client, case)).firings


@pytest.mark.parametrize("ratio", [1.01, 3, 50, 5000])
def test_the_mean_is_just_below_the_logarithmic_mean(ratio):
    mean = sum(weight * ratio**share for share, weight in mean_weights(ratio))
    assert 0.9997 < mean / ((ratio - 1) / math.log(ratio)) <= 1


def test_mixed_gases_are_refused(client):
    boiler = {"fuel": "gas", "inlet": "cold", "outlet": "hot", "flue": "flue", "ua_kw_per_k": 1, "max_heat_kw": 90}
    case = case_of(
        1,
        commodities={"gas": METHANE},
        nodes={"cold": WATER, "hot": WATER, "flue": {"fluid": "flue_gas"}},
        units={
            "feed": {"source": {"outlet": "cold", "temperature_c": 60}},
            "one": {"boiler": boiler | {"flame_temperature_c": 500}},
            "two": {"boiler": boiler | {"flame_temperature_c": 900}},
            "drain": {"sink": {"inlet": "hot"}},
            "stack": {"sink": {"inlet": "flue"}},
        },
    )
    with pytest.raises(UnstatableError, match="node flue mixes the different gases of one, two"):
        PlantModel(Plant(case), tabulate(client, case))


@pytest.mark.parametrize(("example", "lacking"), [("latent-store", "liquid"), ("remote-source", "pump")])
def test_what_it_does_not_state_is_refused(client, example, lacking):
    case = load_case(files("heatplan_client") / "examples" / example / "case.yaml")
    with pytest.raises(UnstatableError, match=f"its model has no .*{lacking}"):
        PlantModel(Plant(case), tabulate(client, case))
