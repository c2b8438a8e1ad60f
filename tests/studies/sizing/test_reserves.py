from pytest import approx

from heatplan_client import case_from_dict
from tests.studies.sizing.sites import ENDLESS_GAP, boilers


def test_what_a_reserve_earns_pays_for_a_larger_boiler(client):
    """An upward offer of 10 a MW and hour raises what a kW saves in a step from 109.5 to 131.4, so two steps pay."""
    reserve = {"commodity": "power", "direction": "up", "units": ["electric"], "price_per_mw_h": 10}
    sizing = client.size(case_from_dict(boilers() | {"reserves": {"up": reserve}}), gap=ENDLESS_GAP)
    assert sizing.design.sizes["electric"].size == approx(300, abs=0.5)
