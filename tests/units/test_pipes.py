import math

import pytest
from pytest import approx
from scipy.optimize import minimize_scalar

from tests.orchestrator.planning.cases import consumer, make_case, optimum, plain_boiler
from tests.simulator.plants import broken, duty, pipe, sink, source, water
from tests.units.sites import OIL, ends, flowing, run

LINE = {"length_m": 1000, "diameter_m": 0.2}
FOAM = {"thickness_m": 0.05, "conductivity_w_per_m_k": 0.03}


def line(inlet_c=90, fluid=OIL, ambient_c=15, **fields):
    units = ends(inlet_c) | {"line": pipe("hot", "cooled", **fields)}
    return make_case({"hot": fluid, "cooled": fluid}, units, ambient_temperature_c=ambient_c)


def sent(client, case, flow_t_per_h):
    return run(client, case, line=flow_t_per_h, **flowing(flow_t_per_h))


def loss_kw(client, case):
    """At so large a flow that the temperature hardly drops, as the published formulas assume."""
    return sent(client, case, 1e6).units["line"].loss_kw[0]


def test_a_pipe_above_ground_loses_through_its_wall_its_insulation_and_the_air(client):
    # The plane wall of the slides on inter-plant heat integration, on a pipe so wide that its curvature hardly counts.
    layers = FOAM | {"wall_thickness_m": 0.01, "wall_conductivity_w_per_m_k": 2, "surface_w_per_m2_k": 10}
    w_per_m2_k = 1 / (1 / 10 + 0.01 / 2 + 0.05 / 0.03)
    wide = line(length_m=10, diameter_m=10, insulation=layers)
    assert loss_kw(client, wide) == approx(w_per_m2_k * math.pi * 10.07 * 10 * 75 / 1e3, rel=1e-3)
    # ln(1.5) / (2 pi 0.03) + 1 / (pi 0.3 x 15) = 2.1511 + 0.0707 m K/W
    assert loss_kw(client, line(**LINE, insulation=FOAM)) == approx(75 / 2.2218, rel=1e-4)


@pytest.mark.parametrize(("own_c", "other_c"), [(90, 50), (50, 90)])
def test_a_buried_pair_loses_as_in_the_slides(client, own_c, other_c):
    depth_m = 1 + 1.5 / 15
    mutual = math.log(1 + (2 * depth_m / 0.5) ** 2) / (4 * math.pi * 1.5)
    own = math.log(4 * depth_m / 0.3) / (2 * math.pi * 1.5) + math.log(0.3 / 0.2) / (2 * math.pi * 0.03)
    # The slides add the insulation to the second numerator too. That is a misprint: X_mut alone belongs there.
    first, second = own / (own**2 - mutual**2), mutual / (own**2 - mutual**2)
    ground = {"depth_m": 1, "ground_temperature_c": 8}
    pair = ground | {"neighbour_distance_m": 0.5, "neighbour_temperature_c": other_c}
    expected_kw = (first - second) * (own_c - 8) + second * (own_c - other_c)
    assert loss_kw(client, line(own_c, **LINE, insulation=FOAM, buried=pair)) == approx(expected_kw, rel=1e-5)
    assert loss_kw(client, line(own_c, **LINE, insulation=FOAM, buried=ground)) == approx((own_c - 8) / own, rel=1e-5)


@pytest.mark.parametrize("inlet_c", [90, -20])
def test_the_temperature_nears_the_air_exponentially(client, inlet_c):
    plan = sent(client, line(inlet_c, loss_kw_per_k=1), 3.6)
    assert plan.nodes["cooled"].temperature_c == approx([15 + (inlet_c - 15) * math.exp(-0.5)])


def pumping_kw(flow_t_per_h, length_m=1000, diameter_m=0.2):
    """Darcy and Weisbach, with the defaults."""
    m3_per_s = flow_t_per_h / 3.6 / 980
    drop_pa = 8 * 0.02 * length_m * 980 * m3_per_s**2 / (math.pi**2 * diameter_m**5)
    return m3_per_s * drop_pa / 0.7 / 1e3


def test_a_pump_takes_power_and_has_a_greatest_velocity(client):
    case, most_t_per_h = line(**LINE, pump={"commodity": "power"}), 4 * math.pi * 0.01 * 980 * 3.6
    plan = sent(client, case, most_t_per_h)
    assert (broken(plan), plan.cost) == (set(), approx(0.1 * pumping_kw(most_t_per_h)))
    assert broken(sent(client, case, 1.01 * most_t_per_h)) == {("line", 0, "flow_t_per_h")}


def test_a_pump_earns_only_its_true_power_at_a_negative_price(client):
    units = ends(90, max_flow_t_per_h=300) | {"line": pipe("hot", "cooled", **LINE, pump={"commodity": "power"})}
    case = make_case({"hot": OIL, "cooled": OIL}, units, commodities={"power": {"price_per_mwh": -100}})
    optimum(client, case, -0.1 * pumping_kw(300))


def test_water_must_flow_fast_enough_not_to_freeze(client):
    # From 40 °C in air at -20 °C, it may lose two thirds of its lead. Warm water beside it would hide a greater loss.
    # UA / flow is the integral of dh / (T - T_air).
    least_t_per_h = 2 / sum(duty(1, max(at_c, 0.01), at_c + 1) / (at_c + 20.5) for at_c in range(40))
    units = ends(40, price_per_t=1, max_flow_t_per_h=10) | {"warm": source("cooled", 80, flow_t_per_h=10)}
    units["line"] = pipe("hot", "cooled", loss_kw_per_k=2, min_flow_t_per_h=0.5)
    case = make_case({"hot": water(), "cooled": water()}, units, ambient_temperature_c=-20)
    assert optimum(client, case, least_t_per_h).units["line"].outlet_temperature_c == approx([0], abs=0.3)
    frozen = run(client, case, line=1, into_hot=1, warm=10, from_cooled=11)
    assert broken(frozen) == {("line", 0, "outlet_temperature_c")}


def test_a_loop_finds_the_supply_temperature_that_balances_loss_and_pumping(client):
    def cost(flow_t_per_h):
        kw_per_k = flow_t_per_h * 2 / 3.6
        kept = math.exp(-2 / kw_per_k)
        supply_c, back_c = 15 + (50 + 500 / kw_per_k - 15) / kept, 15 + 35 * kept
        return 0.04 * kw_per_k * (supply_c - back_c) + 0.1 * 2 * pumping_kw(flow_t_per_h, diameter_m=0.08)

    best = minimize_scalar(cost, bounds=(8, 60))
    fields = {"length_m": 1000, "diameter_m": 0.08, "loss_kw_per_k": 2, "pump": {"commodity": "power"}}
    units = {"boiler": plain_boiler(max_outlet_temperature_c=200), "load": consumer("far", 500, outlet="used")}
    units |= {"out": pipe("supply", "far", **fields), "home": pipe("used", "back", **fields)}
    plan = optimum(client, make_case(dict.fromkeys(["back", "supply", "far", "used"], OIL), units), best.fun)
    assert plan.units["out"].flow_t_per_h == approx([best.x], rel=0.15)


def test_a_recycle_may_lose_enough_heat_to_take_in_a_feed_that_is_too_hot(client):
    # The pond may be at 60 °C, where the cooler sheds 2 (1 - 1/e) x 45 kW. The feed brings 2 x 30 kW for each 3.6 t/h.
    units = {"feed": source("pond", 90, max_flow_t_per_h=20), "drain": sink("pond", price_per_t=-1)}
    units |= {"cooler": pipe("pond", "cooled", loss_kw_per_k=2, flow_t_per_h=3.6), "back": pipe("cooled", "pond")}
    case = make_case({"pond": OIL | {"max_temperature_c": 60}, "cooled": OIL}, units)
    optimum(client, case, -3.6 * (1 - math.exp(-1)) * 45 / 30)


def test_a_consumer_closes_a_loop_of_water(client):
    units = {"boiler": plain_boiler(), "load": consumer("supply", 500, outlet="back")}
    plan = optimum(client, make_case({"back": water(), "supply": water(temperature_c=80)}, units), 20)
    assert plan.nodes["back"].temperature_c == approx([50])
    assert plan.units["load"].flow_t_per_h == approx([500 / duty(1, 50, 80)], rel=1e-4)
