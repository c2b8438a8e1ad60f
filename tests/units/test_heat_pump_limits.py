"""A heat pump has a greatest COP and a least lift."""

import pytest

from tests.orchestrator.planning.cases import heat_pump, network, optimum, plain_boiler
from tests.simulator.plants import water
from tests.units.sites import ends

# To 80 °C from 75 °C, half of Carnot's COP is 35.3. With the condenser at 95 °C it is 9.2, and at 85 °C 17.9.
LIMITS = [
    ({}, 10, "greatest COP"),
    ({"max_cop": 6}, 6, "greatest COP"),
    ({"min_lift_k": 20}, 0.5 * 368.15 / 20, "least lift"),
    ({"max_cop": 50}, 0.5 * 358.15 / 10, "least lift"),
    ({"max_cop": 50, "min_lift_k": 0}, 0.5 * 353.15 / 5, ""),
]


@pytest.mark.parametrize("price", [100, -100])
@pytest.mark.parametrize("is_on_a_stream", [False, True])
@pytest.mark.parametrize(("limits", "cop", "warning"), LIMITS)
def test_a_small_lift_takes_the_power_of_the_limits(client, limits, cop, warning, is_on_a_stream, price):
    units, nodes = {"pump": heat_pump(source_temperature_c=75, **limits)}, {}
    if is_on_a_stream:
        spec = units["pump"]["heat_pump"]
        del spec["source_temperature_c"]
        spec |= {"source_inlet": "hot", "source_outlet": "cooled", "max_source_flow_t_per_h": 200}
        spec |= {"min_source_outlet_temperature_c": 75, "max_source_outlet_temperature_c": 75}
        units, nodes = units | ends(90), {"hot": water(), "cooled": water()}
    case = network([500], units, nodes=nodes, commodities={"power": {"price_per_mwh": price}})
    plan = optimum(client, case, price * 0.5 / cop)
    assert [warning in each.message for each in plan.warnings] == [True] * bool(warning)


def test_a_plan_says_when_a_default_limit_keeps_a_heat_pump_idle(client):
    """Just above its source it would have a COP in the hundreds. At 10, its heat costs 50 against the boiler's 40."""
    units = {"pump": heat_pump(source_temperature_c=55), "gas": plain_boiler()}
    plan = optimum(client, network([500], units, commodities={"power": {"price_per_mwh": 500}}), 20)
    assert not any(plan.units["pump"].on)
    assert any("pump" in note and "COP is held to 10" in note for note in plan.notes)
