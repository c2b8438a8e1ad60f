import numpy as np
import pytest
from pytest import approx

from tests.orchestrator.planning.cases import make_case, network, optimum, plain_boiler
from tests.simulator.plants import broken, duty, heating
from tests.units.sites import run


def task(mode="batch", hours=2, **fields):
    spec = {"mode": mode, "duration_hours": hours, "max_size_t": 10, "inputs": {"ore": 1}, "outputs": {"metal": 1}}
    return {"task": spec | fields}


def works(tasks, periods=4, materials=(), **fields):
    return make_case({}, tasks, periods, materials={"ore": {"initial_t": 30}, "metal": {}} | dict(materials), **fields)


def sizes(*sizes_t):
    return {"size_t": list(sizes_t)}


@pytest.mark.parametrize(
    ("mode", "ore_t", "metal_t"),
    [
        ("continuous", [30, 26, 22, 22], [0, 4, 8, 8]),
        ("batch", [30, 22, 22, 22], [0, 0, 8, 8]),
        ("fed_batch", [30, 26, 22, 22], [0, 0, 8, 8]),
        ("draining_batch", [30, 22, 22, 22], [0, 4, 8, 8]),
    ],
)
def test_each_mode_takes_and_gives_at_its_own_times(client, mode, ore_t, metal_t):
    plan = run(client, works({"smelt": task(mode)}), smelt=sizes(0, 8, 0, 0))
    assert not broken(plan)
    assert (plan.materials["ore"].stock_t, plan.materials["metal"].stock_t) == (ore_t, metal_t)
    # With a price on each stock, only the same timing gives the planner the same cost.
    stocks = {"ore": {"initial_t": 30, "holding_cost_per_t_h": 1}, "metal": {"holding_cost_per_t_h": 3}}
    stocks["metal"]["min_final_t"] = 8
    case = works({"smelt": task(mode, available=[0, 1, 1, 0])}, materials=stocks)
    optimum(client, case, sum(ore_t) + 3 * sum(metal_t))


def test_draws_and_auxiliaries_in_quarter_hours(client):
    # 40 minutes take three periods. 60 kWh go in from minute 6 to minute 24: 9 minutes in each of two periods.
    utilities = {"power": {"fixed_kw": 20}, "gas": {"kwh_per_t": 10, "from_hour": 0.1, "to_hour": 0.4}}
    fields = {"auxiliaries": {"flux": {"fixed_t": 0.5, "t_per_t": 0.1}}, "cost_per_batch": 7, "cost_per_t": 2}
    materials = {"flux": {"price_per_t": 30}, "metal": {"due_t": [0, 0, 6, 0]}}
    case = works({"smelt": task(hours=2 / 3, utilities=utilities, **fields)}, materials=materials, step_minutes=15)
    plan = optimum(client, case, 15 * 0.1 + 60 * 0.04 + 1.1 * 30 + 7 + 12)
    assert plan.commodities["gas"].net_use_kw == approx([120, 120, 0, 0])
    assert plan.commodities["power"].net_use_kw == approx([20, 20, 20, 0])


def test_free_shares_take_the_cheapest_blend(client):
    free = {"scrap": {"max_fraction": 0.3}, "pellets": {"min_fraction": 0.1}, "ingots": {}}
    prices = {"scrap": 5, "pellets": 50, "ingots": 20}
    materials = {name: {"price_per_t": price} for name, price in prices.items()}
    materials |= {"metal": {"due_t": [0, 8]}, "slag": {"sell_price_per_t": 1}}
    outputs = {"outputs": {}, "free_outputs": {"metal": {"max_fraction": 0.8}, "slag": {}}}
    case = works({"smelt": task(inputs={"ore": 0.2}, free_inputs=free, **outputs)}, 2, materials)
    plan = optimum(client, case, 3 * 5 + 1 * 50 + 4 * 20 - 2 * 1)
    plan.units["smelt"].batch_input_t["scrap"].values[0] += 0.1
    assert {("smelt", 0, "batch_input_t.scrap"), ("smelt", 0, "batch_input_t")} <= broken(client.simulate(case, plan))


def test_a_material_that_cannot_wait_ties_two_batches_together(client):
    def cost(capacity):
        tasks = {
            "smelt": task(hours=1, utilities={"power": {"kwh_per_t": 100}}),
            "cast": task(hours=1, inputs={"metal": 1}, outputs={"bars": 1}, utilities={"gas": {"kwh_per_t": 100}}),
        }
        prices = {"power": {"price_per_mwh": [10, 50, 45, 99]}, "gas": {"price_per_mwh": [1, 70, 60, 20]}}
        return works(tasks, materials={"metal": capacity, "bars": {"due_t": [0, 0, 0, 10]}}, commodities=prices)

    apart = optimum(client, cost({}), 10 + 20)
    optimum(client, cost({"capacity_t": 0}), 45 + 20)
    # 4 t can wait; the other 6 t are smelted just before they are cast.
    optimum(client, cost({"capacity_t": 4}), 0.4 * 10 + 0.6 * 45 + 20)
    assert broken(client.simulate(cost({"capacity_t": 0}), apart)) == {("metal", 1, "stock_t"), ("metal", 2, "stock_t")}


def test_a_batch_under_way_ends_first_and_holds_its_equipment(client):
    running = {"size_t": 6, "elapsed_hours": 1.5}
    tasks = {"old": task(hours=3, initial_batch=running, equipment=["kiln"], utilities={"gas": {"fixed_kw": 1000}})}
    tasks["new"] = task(hours=1, equipment=["kiln"], utilities={"power": {"kwh_per_t": 100}})
    fields = {"equipment": {"kiln": {}}, "commodities": {"power": {"price_per_mwh": [1, 1, 50, 60]}}}
    case = works(tasks, materials={"metal": {"due_t": [0, 6, 0, 10]}}, **fields)
    optimum(client, case, 2 * 40 + 50)
    assert broken(run(client, case, old=sizes(0, 0, 0, 0), new=sizes(0, 10, 0, 0))) == {("kiln", 1, "tasks")}


def test_tasks_pass_heat_to_each_other(client):
    tasks = {
        "smelt": task(hours=1, heat_releases={"steam": {"kwh_per_t": 100}}, available=[0, 1, 0]),
        "dry": task(hours=1, outputs={"dried": 1}, heat_uses={"steam": {"kwh_per_t": 60}}),
    }
    due = {name: {"due_t": [0, 0, 10]} for name in ("metal", "dried")}
    case = works(tasks, 3, due, heat_levels={"steam": {"temperature_c": 150, "cooling_price_per_mwh": 5}})
    plan = optimum(client, case, 0.4 * 5)
    totals = plan.totals
    assert (totals.waste_heat_available_kwh, totals.heat_recovered_kwh) == approx((1000, 600))
    assert broken(run(client, case, smelt=sizes(0, 10, 0), dry=sizes(10, 0, 0))) == {("steam", 0, "heat_in_kw")}


@pytest.mark.parametrize(
    ("fields", "materials", "sizes_t", "violation"),
    [
        ({}, {}, [10.02, 0, 0, 0], ("smelt", 0, "size_t")),
        ({"min_size_t": 4}, {}, [3.99, 0, 0, 0], ("smelt", 0, "size_t")),
        ({}, {}, [5, 5, 0, 0], ("smelt", 1, "size_t")),
        ({}, {}, [0, 0, 0, 5], ("smelt", 3, "size_t")),
        ({"available": [1, 0, 1, 1]}, {}, [5, 0, 0, 0], ("smelt", 0, "size_t")),
        ({"equipment": ["kiln"]}, {}, [0, 0, 5, 0], ("kiln", 3, "tasks")),
        ({}, {"ore": {"initial_t": 4, "delivery_t": [0, 9, 0, 0]}}, [5, 0, 0, 0], ("ore", 0, "stock_t")),
        ({}, {"ore": {"initial_t": 30, "min_t": 21}}, [0, 0, 10, 0], ("ore", 2, "stock_t")),
        ({}, {"metal": {"due_t": [0, 0, 5, 0]}}, [0, 0, 5, 0], ("metal", 2, "stock_t")),
        ({}, {"metal": {"capacity_t": 4}}, [0, 0, 5, 0], ("metal", 3, "stock_t")),
        ({}, {"metal": {"min_final_t": 6}}, [5, 0, 0, 0], ("metal", 3, "stock_t")),
        # What a batch gives at its end cannot feed its own start.
        ({"duration_hours": 1, "inputs": {"metal": 1}}, {}, [5, 0, 0, 0], ("metal", 0, "stock_t")),
    ],
)
def test_a_schedule_that_breaks_a_limit_is_not_verified(client, fields, materials, sizes_t, violation):
    case = works({"smelt": task(**fields)}, materials=materials, equipment={"kiln": {"available": [1, 1, 1, 0]}})
    assert violation in broken(run(client, case, smelt=sizes(*sizes_t)))


def test_trade_keeps_to_its_limits(client):
    materials = {"ore": {"price_per_t": [1, 4], "max_purchase_t": 6}, "metal": {"sell_price_per_t": 9, "max_sale_t": 5}}
    case = works({"smelt": task(hours=1)}, 2, materials)
    optimum(client, case, 6 * 1 + 4 * 4 - 10 * 9)
    trades = {"ore": {"bought_t": [7, 0]}, "metal": {"sold_t": [0, 7]}}
    assert broken(run(client, case, trades, smelt=sizes(7, 0))) == {("ore", 0, "bought_t"), ("metal", 1, "sold_t")}


def test_a_large_delivery_does_not_widen_the_tolerance_of_a_stock(client):
    case = works({"smelt": task(hours=1)}, 1, {"ore": {"delivery_t": 1e5, "min_t": 1e5 - 5}})
    assert broken(run(client, case, smelt=sizes(10))) == {("ore", 0, "stock_t")}


def yard_case(demand_kw, yard):
    units = {"wood_boiler": plain_boiler("wood", 0.8), "gas_boiler": plain_boiler()}
    return network(demand_kw, units, commodities={"wood": {"stock": "yard"}}, materials={"yard": yard})


def test_a_fuel_yard_limits_the_cheap_fuel(client):
    # A tonne has 7.7 / 3.6 MWh. The delivery comes too late for the first two hours.
    wood_mwh = 0.3 * 7.7 / 3.6
    case = yard_case([500, 500, 400], {"initial_t": 0.3, "delivery_t": [0, 0, 5]})
    optimum(client, case, 20 * (wood_mwh + 0.5) + 40 * (1 - 0.8 * wood_mwh))


def test_the_tolerance_of_a_yard_neither_adds_up_nor_lapses(client):
    def burning(heat_kw, share):
        flow = np.array(heat_kw) / duty(1, 50, 80)
        case = yard_case(heat_kw, {"initial_t": share * sum(heat_kw) / 0.8 / 1e3 * 3.6 / 7.7})
        boilers = {"wood_boiler": heating(flow, heat_kw), "gas_boiler": heating(0, 0, False)}
        return broken(run(client, case, feed=flow, load=flow, **boilers))

    assert not burning([1000, 0], 0.9995)
    assert burning([1000] * 10, 0.9995) == {("yard", 9, "stock_t")}
