"""Data that would make energy, or raise a pressure, for nothing."""

import pytest

from heatplan_client import CaseError
from tests.orchestrator.planning.cases import make_case, network, plain_boiler
from tests.simulator.plants import pipe, source


def engine(**fields):
    spec = {"fuel": "gas", "power": "power", "inlet": "back", "outlet": "supply", "efficiency": 0.9, "power_to_heat": 1}
    return {"chp": spec | fields}


def test_a_condensing_boiler_gets_no_more_than_the_higher_heating_value():
    # Methane's higher heating value is 55.5 MJ/kg, and its lower one 50.0.
    network([100], {"gas": plain_boiler(efficiency=1.11)})
    with pytest.raises(CaseError, match=r"gas\.boiler\.efficiency: must be at most 1\.11"):
        network([100], {"gas": plain_boiler(efficiency=1.12)})


def test_power_has_no_heat_of_condensing():
    network([100], {"engine": engine(), "electric": plain_boiler("power", efficiency=1)})
    with pytest.raises(CaseError, match=r"electric\.boiler\.efficiency: must be at most 1, since"):
        network([100], {"engine": engine(), "electric": plain_boiler("power", efficiency=1.01)})


def test_a_chp_unit_makes_less_power_than_it_takes_fuel():
    with pytest.raises(CaseError, match=r"engine\.chp\.power_to_heat: .* more power than it takes fuel"):
        network([100], {"engine": engine(efficiency=1.1, power_to_heat=11)})


def test_a_gas_is_not_compressed_to_a_higher_dew_point():
    def condensing_at(pressure_bar):
        units = {"dryer": source("duct", 150, gas_volume_fractions={"n2": 0.8, "h2o": 0.2}), "fan": pipe("duct", "wet")}
        units["condenser"] = {"cascade": {"inlet": "wet", "cools_into": ["warm"]}}
        nodes = {"duct": {"fluid": "flue_gas"}, "wet": {"fluid": "flue_gas", "pressure_bar": pressure_bar}}
        return make_case(nodes, units, heat_levels={"warm": {"temperature_c": 70}})

    condensing_at(1.05)
    with pytest.raises(CaseError, match=r"fan\.pipe\.outlet: .* would need a compressor"):
        condensing_at(6)
