from pytest import approx

from heatplan_client import read_plan
from tests.client.backtest.plants import two_boilers


def test_the_time_off_runs_on_through_a_day_without_a_start(backtest):
    """Gas is free from 22:00 to 24:00, but for the third day. Its boiler is then off for 21, 22 and 46 hours."""
    data = two_boilers(price_per_mwh=[0 if hour in (22, 23, 46, 47, 94, 95) else 90 for hour in range(96)])
    data["horizon"]["periods"] = 96
    data["units"]["gas"]["boiler"]["min_heat_kw"] = 1000
    rules = {"start_cost": 1, "cold_starts": {"after_hours": [22, 46], "costs": [5, 9]}, "initially_on": True}
    data["units"]["gas"]["commitment"] = rules | {"must_run": [1] + [0] * 95}
    data["units"]["oil"]["costs"] = {"heat_per_mwh": -15}
    data["commodities"]["oil"]["demand_kw"] = 100
    done = backtest(data, "--days 4 --look-ahead-hours 0")
    heat = [90 + 21 * 35 + 1, 22 * 35 + 5, 24 * 35, 22 * 35 + 9]
    assert [day["cost"] for day in done.decided["days"]] == approx([each + 24 * 5 for each in heat])
    marginal = read_plan("backtest/decided/plan.json").units["town"].marginal_cost_per_mwh
    assert marginal == approx([35] * 96)
