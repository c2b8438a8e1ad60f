"""Pipes whose fluid has no constant heat capacity, against SciPy's integral of CoolProp's properties."""

import threading

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad
from scipy.optimize import brentq, minimize_scalar

from heatplan.planner import worker
from heatplan.planner.cooling.exposure import Line
from heatplan.planner.cooling.fits import Fit, Samples
from heatplan.planner.cooling.leads import Leads
from heatplan.planner.network.fluids import node_fluids
from heatplan.plant.plant import Plant
from heatplan.runtime.properties import coolprop
from heatplan.simulator.tables import tabulate
from heatplan.v1.planner_pb2 import RepairRequest, RepairResponse
from tests.orchestrator.planning.cases import consumer, make_case, optimum, plain_boiler
from tests.simulator.plants import broken, pipe, sink, source, water
from tests.units.sites import ends, flowing, run

BAR = 5
OIL, BRINE, WATER = "INCOMP::T66", "INCOMP::MEG-30%", "IF97::Water"
BOILING_C = coolprop.PropsSI("T", "P", BAR * 1e5, "Q", 0, WATER) - 273.15
LATENT_KJ_PER_KG = np.diff(coolprop.PropsSI("H", "P", BAR * 1e5, "Q", [0, 1], WATER))[0] / 1e3


def node(name, **fields):
    return water(BAR, **fields) if name == WATER else {"fluid": "liquid", "liquid": name, "pressure_bar": BAR} | fields


def h(name, temperature_c):
    return coolprop.PropsSI("H", "T", temperature_c + 273.15, "P", BAR * 1e5, name) / 1e3


def exposure(name, inlet_c, outlet_c, air_c):
    """The UA / flow in kJ/(kg K) that takes one phase from the inlet to the outlet. By parts, to need no cp."""

    def lead(at_c):
        return (h(name, at_c) - h(name, outlet_c)) / (at_c - air_c)

    return lead(inlet_c) + quad(lambda at_c: lead(at_c) / (at_c - air_c), outlet_c, inlet_c, epsrel=1e-7)[0]


def true_drop(name, inlet_c, air_c, ua_per_flow):
    """In kJ/kg. Steam cools, then condenses, and then cools as water."""
    if name == WATER and inlet_c > BOILING_C:
        steam_c, water_c = BOILING_C + 0.005, BOILING_C - 0.005
        if (left := ua_per_flow - exposure(name, inlet_c, steam_c, air_c)) > 0:
            condensed = min(left * (BOILING_C - air_c), LATENT_KJ_PER_KG)
            left -= condensed / (BOILING_C - air_c)
            return (
                h(name, inlet_c)
                - h(name, steam_c)
                + condensed
                + (left > 1e-9 and true_drop(name, water_c, air_c, left))
            )
        nearest_c = steam_c
    else:
        nearest_c = air_c + 1e-4 * (inlet_c - air_c) if air_c > 0 else 1
    outlet_c = brentq(lambda at_c: exposure(name, inlet_c, at_c, air_c) - ua_per_flow, nearest_c, inlet_c)
    return h(name, inlet_c) - h(name, outlet_c)


def line(name, inlet_c, air_c=15, limits=(), **fields):
    units = ends(inlet_c) | {"line": pipe("hot", "cooled", loss_kw_per_k=1, **fields)}
    return make_case({"hot": node(name, **dict(limits)), "cooled": node(name)}, units, ambient_temperature_c=air_c)


@pytest.mark.parametrize(
    ("name", "inlet_c", "air_c", "flow_t_per_h"),
    [
        *[(OIL, 300, 15, flow) for flow in (0.5, 3, 100)],
        (BRINE, -10, 35, 1),
        (WATER, 140, -10, 1),
        # It stays steam, ends wet, and ends as water.
        *[(WATER, 300, 15, flow) for flow in (10, 0.5, 0.15)],
    ],
)
def test_the_loss_is_the_integral_along_the_pipe(client, name, inlet_c, air_c, flow_t_per_h):
    plan = run(client, line(name, inlet_c, air_c), line=flow_t_per_h, **flowing(flow_t_per_h))
    expected_kw = flow_t_per_h / 3.6 * true_drop(name, inlet_c, air_c, 3.6 / flow_t_per_h)
    assert plan.units["line"].loss_kw == approx([expected_kw], rel=2e-5)


@pytest.mark.parametrize(("name", "inlet_c"), [(OIL, 300), (BRINE, -10), (WATER, 140), (WATER, 300)])
def test_a_trickle_ends_at_the_surroundings(client, name, inlet_c):
    plan = run(client, line(name, inlet_c), line=0.001, **flowing(0.001))
    assert plan.units["line"].outlet_temperature_c == approx([15], abs=1e-6)


@pytest.mark.parametrize("limits", [{}, {"max_temperature_c": 300}, {"min_temperature_c": 1}])
def test_a_limit_that_does_not_bind_changes_no_loss(client, limits):
    plan = optimum(client, line(OIL, 100, limits=limits, flow_t_per_h=1), 0)
    outlet_c = brentq(lambda at_c: exposure(OIL, 100, at_c, 15) - 3.6, 16, 100)
    assert outlet_c == approx(24.8, abs=0.05)
    assert plan.units["line"].outlet_temperature_c == approx([outlet_c], abs=1e-3)


@pytest.mark.parametrize(
    ("name", "inlets_c"),
    [(OIL, (20, 340)), (BRINE, (-10, 60)), (WATER, (2, 140)), (WATER, (160, 400)), (WATER, (60, 200))],
)
def test_every_form_of_the_planner_holds_the_true_loss_within_its_errors(name, inlets_c):
    plant, random, air_c = Plant(line(name, inlets_c[1])), np.random.default_rng(1), np.array([3.0, 11, 25])
    fluid = node_fluids(plant, tabulate(plant), {})["hot"]
    table = fluid.table
    pipeline = Line(table, 1.0, *(np.full(3, table.inverse(end_c)) for end_c in inlets_c), air_c)
    leads, fits = Leads(pipeline), [Fit(Samples(pipeline), bends) for bends in (False, True)]

    def spans(curve, *at):
        ends = np.array([min(at)]), np.array([max(at)])
        return curve.intercept_below(np.zeros(1), *ends)[0], curve.intercept_above(np.zeros(1), *ends)[0]

    for _ in range(12):
        inlet_c, period, flow = random.uniform(*inlets_c), random.integers(3), np.exp(random.uniform(-0.5, 5))
        inlet = table.inverse(inlets_c[1]) + (h(name, inlet_c) - h(name, inlets_c[1])) / 3.6
        drop = true_drop(name, inlet_c, air_c[period], 3.6 / flow) / 3.6
        for fit in fits:
            excess_k = np.array(spans(table, inlet)) - air_c[period]
            losses_kw = np.outer(spans(fit.conductance, flow), excess_k)
            if fit.bend:
                losses_kw += fit.bend[0].at(flow) * (fit.bend[1].at(inlet) - fit.bend[2][period])
            assert losses_kw.min() <= flow * drop <= losses_kw.max()
        forth, back = leads.tables(period)
        low, high = spans(back, *np.outer(spans(leads.kept, flow), spans(forth, inlet)).flat)
        assert low <= inlet - drop <= high < low + 0.05


@pytest.mark.parametrize(("name", "inlet_c", "outlet_c"), [(OIL, 300, 120), (WATER, 300, 170), (WATER, 140, 60)])
def test_a_plan_sends_the_least_flow_that_arrives_hot_enough(client, name, inlet_c, outlet_c):
    air_c = [0.5, 25]
    units = {
        "feed": source("hot", inlet_c, price_per_t=1, max_flow_t_per_h=20),
        "drain": sink("far", min_flow_t_per_h=0.1),
    }
    units["line"] = pipe("hot", "far", loss_kw_per_k=1)
    nodes = {"hot": node(name), "far": node(name, min_temperature_c=outlet_c)}
    case = make_case(nodes, units, 2, ambient_temperature_c=air_c)
    optimum(client, case, sum(3.6 / exposure(name, inlet_c, outlet_c, at_c) for at_c in air_c))


def test_a_plan_of_hot_oil_weighs_the_loss_against_the_flow(client):
    def cost(supply_c, far_c):
        return (0.04 * (h(OIL, supply_c) - h(OIL, 50)) / 3.6 + 1) * flow_t_per_h(far_c)

    def flow_t_per_h(far_c):
        return 3.6 * 200 / (h(OIL, far_c) - h(OIL, 50))

    def cost_at(far_c):
        return cost(brentq(lambda at_c: exposure(OIL, at_c, far_c, 15) - 3.6 / flow_t_per_h(far_c), far_c, 375), far_c)

    best = minimize_scalar(cost_at, bounds=(80, 200), options={"xatol": 0.05})
    units = {"feed": source("back", 50, price_per_t=1, max_flow_t_per_h=30), "load": consumer("far", 200)}
    units |= {"boiler": plain_boiler(), "line": pipe("supply", "far", loss_kw_per_k=1)}
    assert 85 < best.x < 195
    optimum(client, make_case(dict.fromkeys(["back", "supply", "far"], node(OIL)), units), best.fun)


def test_the_first_repair_finds_a_plan_although_the_relaxation_needs_no_fuel(client):
    # With a dump beside the load, the envelopes can part the lukewarm feed into a hot stream and a cold one.
    units = {"feed": source("back", 40, max_flow_t_per_h=60), "load": consumer("far", 60, 40), "dump": sink("far")}
    units |= {"boiler": plain_boiler(max_heat_kw=5000), "line": pipe("supply", "middle", loss_kw_per_k=2)}
    units["more"] = pipe("middle", "far", loss_kw_per_k=1)
    case = make_case(dict.fromkeys(["back", "supply", "middle", "far"], node(OIL)), units)
    request = RepairRequest(problem={"case": case, "properties": tabulate(Plant(case))}, time_limit={"seconds": 60})
    repaired = RepairResponse.FromString(worker.repair(request.SerializeToString(), threading.Event()))
    assert broken(client.simulate(case, repaired.setpoints)) == set()
