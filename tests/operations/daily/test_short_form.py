import pytest

from heatplan_client import case_from_dict, make_forecast
from tests.client.case_file.networks import PUMP, short
from tests.operations.daily.site import HOUR, at


def test_the_outlets_of_a_network_follow_the_pushed_weather(site):
    """At -10 °C the curve is at 90 °C, which the heat pump cannot reach. At 5 °C it is at 75 °C."""
    changes = {"name": "dairy", "horizon.time_zone": "Europe/Berlin", "commodities.power.price_per_mwh": 30}
    changes |= {"network.supply.temperature_c": "curve", "network.tanks": {}, f"{PUMP}.max_outlet_temperature_c": 80}
    site.register(case_from_dict(short(changes)))
    assert site.plants.get("dairy").forecast_series == ["outdoor"]
    weather = make_forecast("outdoor", [-10] * 12 + [5] * 12, start=at("2026-01-15T00:00"), step=HOUR)
    site.plants.push_forecasts("dairy", [weather])
    (done,) = site.ring("2026-01-14T14:00")
    outlet_c = site.plants.get_plan("dairy", done.name).units["pump"].outlet_temperature_c
    assert outlet_c == pytest.approx([80] * 12 + [75] * 12, abs=0.05)
