"""Reasons that lie in a minimum, or in temperatures that do not fit."""

import pytest

from heatplan.orchestrator.diagnosis.wording import amount
from tests.orchestrator.planning.cases import consumer, make_case, network, plain_boiler
from tests.orchestrator.planning.test_reasons import messages
from tests.simulator.plants import pipe, sink, source, water

HOUR = "from 00:00 to 01:00"


@pytest.mark.parametrize(
    ("demand_kw", "limits", "message"),
    [
        (50, {"min_heat_kw": 100}, f"load: 50 kW short {HOUR}; gas cannot run below its minimum load of 100 kW"),
        (0.3, {"min_heat_kw": 100}, f"load: 0.3 kW short {HOUR}; gas cannot run below its minimum load of 100 kW"),
        (90, {"min_heat_kw": 100}, f"gas: its heat is 10 kW below its minimum of 100 kW {HOUR}; load needs only 90 kW"),
        (50, {"min_flow_t_per_h": 10}, f"load: 50 kW short {HOUR}; gas cannot run below its minimum flow of 10 t/h"),
    ],
)
def test_a_demand_below_a_minimum(client, demand_kw, limits, message):
    assert messages(client, network([demand_kw], {"gas": plain_boiler(**limits)})) == [message]


def test_a_demand_between_the_ranges_of_several_units(client):
    units = {"a": plain_boiler(max_heat_kw=200), "b": plain_boiler(min_heat_kw=400), "c": plain_boiler(min_heat_kw=400)}
    assert messages(client, network([250], units)) == [
        f"load: 50 kW short {HOUR}; a is at its maximum and b and c cannot run below their minimum load of 400 kW"
    ]


def test_a_minimum_that_the_demand_would_meet_is_not_blamed(client):
    held = {"initial_hours_in_state": 1, "min_down_hours": 3}
    units = {"gas": plain_boiler(min_heat_kw=100, commitment=held)}
    assert messages(client, network([300], units)) == [f"load: 300 kW short {HOUR}; gas has to stay off"]


def test_a_minimum_that_would_have_to_be_kept_up(client):
    units = {"gas": plain_boiler(min_heat_kw=200, commitment={"min_up_hours": 3})}
    assert messages(client, network([300, 0, 0], units)) == [
        f"load: 300 kW short {HOUR}; gas is kept off by its minimum load of 200 kW and its minimum times"
    ]


def test_too_little_steam_for_a_turbine(client):
    turbine = {"inlet": "high", "outlet": "low", "power": "power", "isentropic_efficiency": 0.8, "min_power_kw": 2000}
    units = {"steam": source("high", 350, flow_t_per_h=1), "turbine": {"turbine": turbine}, "drain": sink("low")}
    nodes = {"high": {"fluid": "water", "pressure_bar": 20}, "low": {"fluid": "water", "pressure_bar": 2}}
    assert messages(client, make_case(nodes, units)) == [
        f"steam: its flow is 1 t/h below 1 t/h {HOUR}; turbine cannot run below its minimum power of 2,000 kW"
    ]


def test_a_minimum_flow_that_leaves_the_supply_too_cold(client):
    (message,) = messages(client, network([50], {"gas": plain_boiler()}, load={"min_flow_t_per_h": 10}))
    assert message.endswith("; load is at its minimum flow of 10 t/h")


def test_a_demand_of_nothing_is_no_amount(client):
    held = {"initially_on": True, "initial_hours_in_state": 1, "min_up_hours": 3}
    (message,) = messages(client, network([0], {"gas": plain_boiler(min_heat_kw=200, commitment=held)}))
    assert message.endswith("and load needs no heat")
    assert (amount(-0.0), amount(0.004)) == ("0", "0.004")


@pytest.mark.parametrize(
    "case",
    [
        network([300], {"gas": plain_boiler()}, load={"return_c": 90}),
        network([300], {"gas": plain_boiler(max_outlet_temperature_c=80)}, water(), load={"return_c": 90}),
        make_case(
            {"near": water(), "far": water()},
            {"well": source("near", 80), "line": pipe("near", "far"), "load": consumer("far", 300, 90)},
        ),
    ],
    ids=["node", "heater", "source"],
)
def test_a_return_that_is_hotter_than_the_supply(client, case):
    assert messages(client, case) == [
        f"load: 300 kW short {HOUR}; it has a return of 90 °C, which is not below its supply of at most 80 °C"
    ]


def test_a_return_that_is_too_hot_for_its_header(client):
    (message,) = messages(client, network([300], {"gas": plain_boiler()}, load={"return_c": 60, "outlet": "back"}))
    assert message.endswith("; load has a return of 60 °C, above the 50 °C of back")


def test_minimum_loads_in_series_add_up(client):
    units = {"a": plain_boiler(outlet="warm", min_heat_kw=100), "b": plain_boiler(inlet="warm", min_heat_kw=100)}
    assert messages(client, network([150], units, nodes={"warm": water()})) == [
        f"load: 150 kW short {HOUR}; b and a cannot run below their minimum load of 100 kW"
    ]
