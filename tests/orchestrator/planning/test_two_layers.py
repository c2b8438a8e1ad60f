"""Two-layer tanks, and the limits and the cost of charging."""

import numpy as np
import pytest
from scipy.optimize import linprog

from heatplan.planner.formulate import formulate
from heatplan.plant.plant import Plant
from heatplan.plant.sizing.faults import case_faults
from heatplan.simulator.tables import tabulate
from heatplan.v1.case_pb2 import Candidate
from heatplan_client import CaseError
from tests.orchestrator.planning.cases import about, consumer, make_case, optimum, plain_boiler, solve
from tests.orchestrator.planning.physics import water_c
from tests.seeds import seeds
from tests.simulator.plants import broken, duty, h, heating, pipe, run, source, water
from tests.studies.sizing.sites import assert_is

FIXED, FREE = {"temperature_c": 85}, {"min_temperature_c": 70, "max_temperature_c": 95}
KWH_PER_T = duty(1, 40, 85)


def utility(demand_kw, prices=40, return_c=40, back=None, hot=FIXED, is_closed=True, step_minutes=60, **storage):
    """back -> gas -> supply -> town, with a tank between the two headers"""
    storage = {"capacity_t": 100, "initial_t": 20, "initial_temperature_c": 85, "return_node": "back"} | storage
    nodes = {
        "back": water(**({"temperature_c": return_c} if back is None else back)),
        "supply": water(**hot),
        "tank": water(storage={field: value for field, value in storage.items() if value is not None}, **hot),
    }
    units = {
        "gas": plain_boiler(max_heat_kw=4000, max_outlet_temperature_c=95),
        "charge": pipe("supply", "tank"),
        "discharge": pipe("tank", "supply"),
        "town": consumer("supply", demand_kw, return_c, **({"outlet": "back"} if is_closed else {})),
    } | ({} if is_closed else {"feed": source("back", return_c)})
    return make_case(nodes, units, len(demand_kw), step_minutes, {"gas": {"price_per_mwh": prices}})


def linear_store_cost(demand_kw, prices, hours, capacity_kwh, initial_kwh, final_kwh, loss, limits_kw, throughput):
    """E(t) = E(t-1) (1 - loss)^dt + dt (in - out). The columns are the boiler's heat, in, out and E."""
    count, kept = len(demand_kw), (1 - loss) ** hours
    one, none = np.eye(count), np.zeros((count, count))
    rows = np.block([[one, -one, one, none], [none, -hours * one, hours * one, one - kept * np.eye(count, k=-1)]])
    highs = [4000] * count + [limits_kw[0]] * count + [limits_kw[1]] * count + list(capacity_kwh)
    lows = [0] * (4 * count - 1) + [final_kwh]
    cost = np.concatenate([prices, np.zeros(count), np.full(count, throughput), np.zeros(count)]) * hours / 1e3
    right = np.concatenate([demand_kw, kept * initial_kwh * one[0]])
    return linprog(cost, A_eq=rows, b_eq=right, bounds=list(zip(lows, highs, strict=True))).fun


@pytest.mark.parametrize(("is_closed", "varies", "minutes"), [(True, False, 15), (False, True, 60), (True, True, 60)])
def test_at_fixed_temperatures_it_is_the_store_of_a_linear_tool(client, is_closed, varies, minutes):
    chance = np.random.default_rng(minutes + is_closed)
    demand_kw, prices, return_c = chance.uniform([0, -10, 35], [3000, 90, 48], (12, 3)).T
    return_c = return_c.round(1) if varies else np.full(12, 40.0)
    limits = {"max_charge_kw": 1500, "max_discharge_kw": 1200, "throughput_cost_per_mwh": 3}
    series = demand_kw.tolist(), prices.tolist(), return_c.tolist()
    case = utility(*series, is_closed=is_closed, step_minutes=minutes, loss_fraction_per_h=0.02, **limits)
    kwh_per_t = np.array([duty(1, each_c, 85) for each_c in return_c])
    ends_kwh = 20 * kwh_per_t[[0, -1]] * [1, (85 - return_c[0]) / (85 - return_c[-1])]
    cost = linear_store_cost(demand_kw, prices, minutes / 60, 100 * kwh_per_t, *ends_kwh, 0.02, (1500, 1200), 3)
    plan = optimum(client, case, cost, gap=1e-6)
    tank, account = plan.nodes["tank"], plan.ledger.nodes["tank"]
    assert plan.cost == pytest.approx(cost, rel=1e-6)
    assert not np.minimum(tank.charge_kw, tank.discharge_kw).any()
    assert plan.totals.throughput_cost == pytest.approx(3e-3 * sum(tank.discharge_kw) * minutes / 60)
    assert tank.content_kwh == about(np.array(tank.fill_fraction) * 100 * kwh_per_t, 1e-3)
    lost_kwh = (1 - 0.98 ** (minutes / 60)) * np.array([ends_kwh[0], *tank.content_kwh[:-1]])
    assert np.array(account.fluid_loss_kw) * minutes / 60 == about(lost_kwh, 1e-3)
    assert plan.ledger.balance.imbalance_kwh == about(0, 1e-2)
    model, _ = formulate(plant := Plant(case), tabulate(plant))
    assert not (len(model.products.scale) or model.curves or model.integer.any())


def test_what_only_goes_to_a_tank_and_back_is_left_out_of_a_plan(client):
    case = utility([1000] * 6, [10, 50] * 3)
    for name in ("charge", "discharge"):
        case.units[name].pipe.max_flow_t_per_h.constant = 30
    case.units["charge"].pipe.min_flow_t_per_h.constant = 1
    plan = solve(client, case, method="static")
    assert np.minimum(np.array(plan.units["charge"].flow_t_per_h) - 1, plan.units["discharge"].flow_t_per_h) == about(
        np.zeros(6), 1e-6
    )


def test_a_cold_layer_keeps_what_it_drew_and_gives_it_back():
    """In the first hour 10 t at 50 °C join 80 t at 40 °C. In the second, 10 t of that meet 10 t at 35 °C."""
    plant = Plant(utility([duty(10, 50, 85), duty(10, 35, 85)], 40, [50, 35], {}, initial_cold_temperature_c=40))
    cold = (80 * h(40) + 10 * h(50)) / 90
    gas = heating([0, 20], [0, 20 * (h(85) - (cold + h(35)) / 2) / 3.6], [False, True])
    plan = run(plant, gas=gas, charge=[0, 10], discharge=[10, 0], town=10)
    assert broken(plan) == set()
    assert plan.nodes["tank"].cold_temperature_c == about([water_c(cold)] * 2, 1e-3)
    assert plan.nodes["back"].temperature_c == about([50, water_c((cold + h(35)) / 2)], 1e-3)
    assert plan.nodes["tank"].charge_kw == about([0, 10 * (h(85) - cold) / 3.6], 1e-3)
    assert plan.nodes["tank"].discharge_kw == about([duty(10, 50, 85), 0], 1e-3)
    assert plan.ledger.balance.stored_kwh == about(80 * (cold - h(40)) / 3.6, 1e-3)
    assert plan.ledger.balance.imbalance_kwh == about(0, 1e-3)


def test_a_schedule_needs_only_the_flows_of_the_tank(client, tmp_path):
    """The return's balance gives the boiler's flow, and the demand with its loss of 50 K x 2 kW/K the town's."""
    case = utility([1000], end="free")
    case.units["gas"].boiler.outlet_temperature_c.constant = 85
    case.units["town"].consumer.loss_kw_per_k, case.units["town"].consumer.ground_temperature_c.constant = 2, 12.5
    (tmp_path / "hand.csv").write_text("charge.flow_t_per_h,discharge.flow_t_per_h\n10,0\n")
    plan = client.simulate(case, client.read_setpoints(case, tmp_path / "hand.csv"))
    assert (broken(plan), plan.cost) == (set(), pytest.approx(0.04 * (1100 + 10 * KWH_PER_T)))


def test_a_warm_return_gives_a_tank_no_heat_for_nothing(client):
    """All 20 t are heated from the cold layer's 40 °C, though the network's return is at 60 °C by then."""
    storage = {"initial_t": 0, "initial_cold_temperature_c": 40, "end": "free"}
    case = utility([0, duty(20, 35, 85)], [10, 100], [60, 35], {}, **storage)
    optimum(client, case, 0.01 * duty(20, 40, 85))


def test_the_cold_layer_is_no_free_source_of_heat(client):
    """A cycle would swap its water at 50 °C for a return at 35 °C."""
    case = utility([0, duty(20, 35, 85)], 40, [50, 35], {}, initial_t=0)
    optimum(client, case, 0.04 * duty(20, 35, 85))
    plan = run(
        Plant(case), gas=heating([20, 0], [duty(20, 50, 85), 0]), charge=[20, 0], discharge=[0, 20], town=[0, 20]
    )
    assert broken(plan) == {("tank", 1, "gained_heat_kwh")}


def test_a_fixed_hot_layer_shrinks_by_what_its_share_of_the_wall_loses(client):
    """A fifth of the wall, at 2 kW/K and 70 K above ambient."""
    case = utility([0], loss_kw_per_k=2)
    case.ambient_temperature_c.constant = 15
    assert optimum(client, case, 0.04 * 28).ledger.balance.loss_kwh == about(28, 1e-3)
    assert not formulate(plant := Plant(case), tabulate(plant))[0].integer.any()


def test_a_free_hot_layer_is_charged_as_hot_as_it_may_be(client):
    """10 t at 95 °C hold all that can be shifted."""
    case = utility([0, 1000], [10, 100], hot=FREE, capacity_t=10, initial_t=0, max_charge_kw=2000)
    plan = optimum(client, case, 0.01 * duty(10, 40, 95) + 0.1 * (1000 - duty(10, 40, 95)))
    assert plan.nodes["tank"].content_kwh[0] == about(duty(10, 40, 95))


@pytest.mark.parametrize("storage", [{}, {"return_node": None, "is_closed": False}])
@pytest.mark.parametrize(
    ("limit", "shifted_kwh", "fee"),
    [({"max_charge_kw": 300}, 300, 0), ({"max_discharge_kw": 200, "throughput_cost_per_mwh": 7}, 200, 7)],
)
def test_limits_count_true_heat_at_free_temperatures(client, storage, limit, shifted_kwh, fee):
    case = utility([0, 1000], [10, 100], hot=FREE, initial_t=0, **storage, **limit)
    optimum(client, case, (10 + fee) * shifted_kwh / 1e3 + 0.1 * (1000 - shifted_kwh))


def test_the_simulator_holds_a_tank_to_its_limits():
    plant = Plant(utility([0, 10 * KWH_PER_T], max_charge_kw=9.9 * KWH_PER_T, max_discharge_kw=9.9 * KWH_PER_T))
    plan = run(plant, gas=heating([10, 0], [10 * KWH_PER_T, 0]), charge=[10, 0], discharge=[0, 10], town=[0, 10])
    assert broken(plan) == {("tank", 0, "charge_kw"), ("tank", 1, "discharge_kw")}


def test_a_limit_on_discharging_is_given_as_a_reason(client):
    [reason] = solve(client, utility([4500, 0], max_discharge_kw=300)).reasons
    assert reason.message.startswith("town: 200 kW short from 00:00 to 01:00; ")
    assert "tank is at its max_discharge_kw" in reason.message


def test_a_full_tank_over_a_fixed_return_that_gets_warmer_is_given_as_a_reason(client):
    """100 t x 45 K are 112.5 t x 40 K."""
    [reason] = solve(client, utility([0, 0], return_c=[40, 45], initial_t=100)).reasons
    assert reason.message.startswith("tank: its stock is 12.5 t above 100 t from 01:00 to 02:00")


def test_the_heat_that_is_left_is_valued_in_both_layers(client):
    storage = {"end": "free", "final_value_per_mwh": 50, "final_value_above_c": 10, "max_charge_kw": 500}
    optimum(client, utility([0], **storage), 0.5 * (40 - 50))


def sizing_case(cost_per_t, **fields):
    """Steps of 12 h. A tonne shifts its heat from 100 to 10 a MWh each day, up to the demand of 1,200 kWh."""
    case = utility([100, 100], [10, 100], step_minutes=720, initial_t=0, **fields)
    candidate = Candidate(max_size=200, cost_per_size=cost_per_t, lifetime_years=1, interest_rate=0)
    case.sizing.candidates["tank"].CopyFrom(candidate)
    return case


@pytest.mark.parametrize(
    ("fields", "size_t"),
    [({"back": {}, "initial_cold_temperature_c": 40}, 1200 / KWH_PER_T), ({"max_charge_kw": 250}, 40)],
)
def test_it_is_sized_with_its_limits(client, fields, size_t):
    design = client.size(sizing_case(200, **fields), gap=1e-4).design
    assert_is(design, 365 * 24 + 200 * size_t, tank=size_t)


def test_a_limit_that_would_outlast_its_tank_is_refused_in_sizing():
    case = sizing_case(200, max_charge_kw=250)
    case.units["gas"].boiler.outlet = "tank"
    assert [fault.path for fault in case_faults(case)] == ["nodes.tank.storage.max_charge_kw"]


@pytest.mark.parametrize("seed", seeds(3, [0]))
def test_no_operation_beats_the_bound(client, seed):
    """Each hour's supply temperature and flows are drawn, and the boiler's heat follows from a balance by hand."""
    chance = np.random.default_rng(seed)
    return_c, prices = chance.uniform(35, 50, 3).round(1), chance.uniform(-20, 80, 3)
    storage = {"end": "free", "initial_t": 30, "loss_fraction_per_h": 0.05, "throughput_cost_per_mwh": 2}
    storage |= {"max_charge_kw": 700, "max_discharge_kw": 500, "final_value_per_mwh": 30, "final_value_above_c": 40}
    case = utility([800] * 3, prices.tolist(), return_c.tolist(), {}, FREE, **storage)
    plan, costs = solve(client, case, gap=0.02), []
    for _ in range(40):
        hot_t, hot, cold, rows = 30, h(85), h(return_c[0]), []
        for back in map(h, return_c):
            supply, net = h(chance.choice([70, 82, 95])), chance.uniform(-9, 11)
            into, out, town, kept_t = max(net, 0), max(-net, 0), 3.6 * 800 / (supply - back), 0.95 * hot_t
            hot_t, hot = kept_t + net, (kept_t * hot + into * supply) / (kept_t + into)
            cold = ((100 - kept_t) * cold + out * back) / (100 - kept_t + out)
            rows.append((town + net, 800 + (into * (supply - cold) - out * (hot - back)) / 3.6, into, out, town))
        flow, heat, into, out, town = zip(*rows, strict=True)
        other = run(Plant(case), gas=heating(flow, heat), charge=into, discharge=out, town=town)
        costs += [] if other.violations else [other.cost]
    assert len(costs) > 3
    assert not plan.violations
    assert plan.lower_bound <= min(plan.cost + 1e-3, *costs)


@pytest.mark.parametrize(
    ("fields", "path", "cause"),
    [
        ({"return_node": "tank"}, "storage.return_node", "must be a header"),
        ({"initial_t": 101}, "storage.initial_t", "above capacity_t"),
        ({"hot": {"temperature_c": [85, 80]}}, "temperature_c", "must be constant"),
        ({"hot": {"temperature_c": 40}}, "temperature_c", "above that of the cold layer"),
        ({"hot": FREE, "return_c": [40, 45]}, "storage.return_node", 'leave out the temperature_c of "back"'),
        ({"hot": FREE, "initial_cold_temperature_c": 45}, "storage.initial_cold_temperature_c", "is fixed at"),
    ],
)
def test_what_cannot_be_a_two_layer_tank(fields, path, cause):
    with pytest.raises(CaseError) as raised:
        utility([0, 0], **fields)
    [fault] = raised.value.faults
    assert fault.path == f"nodes.tank.{path}"
    assert cause in fault.message
