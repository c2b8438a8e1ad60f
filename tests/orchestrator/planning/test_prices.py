import pytest

from tests.orchestrator.planning.cases import about, cop, heat_pump, network, optimum, plain_boiler
from tests.orchestrator.planning.physics import Furnace, water_c
from tests.simulator.plants import METHANE, boiler, duty, h, pipe, sink, water

CHP = {
    "chp": {"inlet": "back", "outlet": "supply", "fuel": "gas", "power": "power"}
    | {"efficiency": 0.9, "power_to_heat": 0.8, "max_heat_kw": 500}
}


def test_the_price_of_co2_changes_the_merit_order(client):
    commodities = {"gas": {"co2_kg_per_mwh": 200}, "wood": {"price_per_mwh": 50}}
    units = {"gas": plain_boiler(), "wood": plain_boiler("wood")}
    plan = optimum(client, network([500, 500], units, commodities=commodities, co2_price_per_t=[25, 100]), 22.5 + 25)
    assert plan.units["gas"].heat_kw == about([500, 0], 5)
    assert plan.totals.co2_kg == about(100)


def test_a_chp_unit_runs_when_its_power_sells_well(client):
    """A MWh of its heat takes 80 of gas and makes 0.8 MWh of power, so it beats the boiler above a price of 50."""
    case = network(
        [400, 600], {"chp": CHP, "gas": plain_boiler()}, commodities={"power": {"sell_price_per_mwh": [45, 90]}}
    )
    plan = optimum(client, case, 16 + 0.5 * (80 - 0.8 * 90) + 4)
    assert plan.units["chp"].power_kw == about([0, 400], 5)


@pytest.mark.parametrize(
    ("buying", "selling", "chp_kw", "cost"),
    [
        # The 500 kW of the CHP unit make just what the electric boiler needs for the other 400 kW.
        pytest.param(100, 10, 500, 40, id="own use"),
        # Buying 400 kW at 30 and selling 400 kW at 200 would pay, but only the net use is traded.
        pytest.param(30, 200, 0, 27, id="selling above buying"),
        pytest.param(50, 200, 500, 40, id="selling above buying, and nothing to sell"),
    ],
)
def test_only_the_net_use_is_traded(client, buying, selling, chp_kw, cost):
    prices = {"power": {"price_per_mwh": buying, "sell_price_per_mwh": selling}}
    case = network([900], {"chp": CHP, "electric": plain_boiler("power")}, commodities=prices)
    assert optimum(client, case, cost).units["chp"].heat_kw == about([chp_kw], 5)


def test_a_selling_price_above_the_buying_price_is_earned(client):
    prices = {"power": {"price_per_mwh": 30, "sell_price_per_mwh": 200}}
    case = network([500], {"chp": CHP, "electric": plain_boiler("power")}, commodities=prices)
    assert optimum(client, case, 40 - 0.4 * 200).commodities["power"].net_use_kw == about([-400])


def test_a_heat_pump_runs_as_hot_as_it_may_at_a_negative_price(client):
    units = {"pump": heat_pump(max_outlet_temperature_c=95), "bypass": pipe("back", "supply")}
    case = network([400, 400], units, commodities={"power": {"price_per_mwh": [100, -50]}})
    plan = optimum(client, case, 40 / cop(80) - 20 / cop(95))
    assert plan.units["pump"].outlet_temperature_c == about([80, 95], 0.5)


@pytest.mark.parametrize("price", [40, -40])
@pytest.mark.parametrize("outlet", ["outlet_temperature_c", "max_outlet_temperature_c"])
def test_a_furnace_fires_the_least_gas_at_any_price(client, price, outlet):
    """A hotter outlet narrows the hot end, and so takes more fuel."""
    furnace = Furnace(METHANE, 900, 1.2)
    units = {
        "furnace": boiler("back", "supply", max_heat_kw=500, **furnace.fields(), **{outlet: 140}),
        "bypass": pipe("back", "supply"),
    }
    outlet_c = 80 if price > 0 and outlet.startswith("max") else 140
    case = network([400], units, commodities={"gas": {"price_per_mwh": price}})
    optimum(client, case, price * furnace.fuel_kw(400, 50, outlet_c) / 1e3)


def test_heat_is_dumped_while_power_is_paid_for(client):
    units = {"electric": plain_boiler("power"), "dump": sink("supply", max_flow_t_per_h=10)}
    case = network([200, 200], units, commodities={"power": {"price_per_mwh": [-30, 30]}})
    assert optimum(client, case, -0.03 * duty(10, 50, 80)).units["dump"].flow_t_per_h == about([10, 0], 0.05)


def test_two_heaters_share_a_lift_at_equal_marginal_cost(client):
    """The pump is worth running only to where one more kelvin costs as much as the boiler's."""
    units = {"pump": heat_pump("back", "warm"), "top_up": boiler("warm", "supply", efficiency=1, max_heat_kw=1000)}
    case = network([duty(10, 50, 80)], units, nodes={"warm": water()}, commodities={"power": {"price_per_mwh": 90}})
    lifts_c = [water_c(h(50) + step / 300 * (h(80) - h(50))) for step in range(301)]
    cost, warm_c = min((0.09 * duty(10, 50, at) / cop(at) + 0.04 * duty(10, at, 80), at) for at in lifts_c)
    assert 55 < warm_c < 75
    assert optimum(client, case, cost).nodes["warm"].temperature_c == about([warm_c], 2)
