import csv
import json
import re
from pathlib import Path

import pytest

from heatplan_client import read_plan
from tests.client.backtest.plants import demand_file, heat_pump, late_starter, two_boilers, with_tank


def about(value):
    return pytest.approx(value, rel=5e-4, abs=0.02)


def costs(chain):
    return [day.get("cost") for day in chain["days"]]


@pytest.mark.parametrize(("start", "hours"), [("2026-03-28", 23), ("2026-10-24", 25)])
def test_a_minimum_time_runs_on_into_a_day_of_its_true_length(backtest, start, hours):
    """Each day starts the gas boiler at 22:00, which binds the next to two hours at 60."""
    done = backtest(late_starter(), f"--days 3 --start {start} --look-ahead-hours 0")
    expected = [22 * 50 + 10, 2 * 60 + (hours - 4) * 50 + 10, 2 * 60 + 20 * 50 + 10]
    assert [day["hours"] for day in done.decided["days"]] == [24, hours, 24]
    assert costs(done.decided) == about(expected)
    assert (done.decided["cost"], done.decided["totals"]["start_cost"]) == (about(sum(expected)), 30)
    assert done.decided["final_state"]["heaters"]["gas"] == {"on": True, "hours_in_state": 2}
    assert done.decided["bought_mwh"] == {"gas": about(10), "oil": about(38 + hours)}
    assert "there is no baseline" in done.text
    with Path("backtest/days.csv").open() as file:
        assert [float(row["cost"]) for row in csv.DictReader(file)] == about(expected)
    assert len(read_plan("backtest/decided/plan.json").period_starts) == 48 + hours
    assert re.search("CO2, kg +unknown", done.text)
    assert (done.decided["is_co2_known"], done.decided["bought_without_co2"]) == (False, ["gas", "oil"])


def test_the_look_ahead_steers_the_day_and_is_not_counted(backtest):
    """Seeing the two dear hours that follow, the first day does not start the boiler. The last day sees none."""
    data = late_starter()
    data["series"]["price"]["daily"] = [200] * 22 + [0] * 2
    done = backtest(data, "--days 2 --look-ahead-hours 6")
    assert costs(done.decided) == about([24 * 50, 22 * 50 + 10])
    assert [len(read_plan(f"backtest/decided/2026-01-0{day}.json").period_starts) for day in (5, 6)] == [30, 24]


@pytest.mark.parametrize("cap", ["max_use_mwh", "max_co2_t"])
def test_a_cap_grows_with_the_days_and_holds_over_them_all(backtest, cap):
    """Six MWh of gas a day. The first day could use up the share of its look-ahead as well."""
    data = two_boilers(co2_kg_per_mwh=1000, price_per_mwh="price")
    data["series"] = {"price": {"daily": [40] * 12 + [30] * 12}}
    (data if cap == "max_co2_t" else data["commodities"]["gas"])[cap] = 6
    done = backtest(data, "--days 3 --look-ahead-hours 12")
    assert [day["totals"]["co2_kg"] for day in done.decided["days"]] == pytest.approx([9000, 6000, 3000], abs=20)
    assert done.decided["cost"] == about(18 * 30 + 54 * 50)


def test_a_peak_is_paid_once(backtest):
    done = backtest(two_boilers(peak_price_per_kw=0.1, initial_peak_kw=400), "--days 2")
    assert costs(done.decided) == about([24 * 30 + 60, 24 * 30])
    assert done.decided["totals"]["peak_cost"] == about(60)


def test_a_day_without_a_plan_is_named_and_not_counted(backtest, tmp_path):
    done = backtest(demand_file(tmp_path, heat_pump(), 72, h30=5000), "--days 3 --fix supply=80", code=3)
    first, failed, _ = done.decided["days"]
    assert (failed["status"], "cost" in failed) == ("infeasible", False)
    assert "3,000 kW" in failed["reason"]
    assert "planned alone" in first["notes"][0]
    assert done.decided["cost"] == about(48 * 100 * 50 / (0.5 * 333.15))
    assert (done.decided["days_planned"], done.decided["is_verified"], done.saving["days"]) == (2, True, 2)
    assert "Not counted: 2026-01-06, decided: no plan exists" in done.text
    assert "over the 2 of 3 days" in done.text


def test_the_saving_is_that_of_a_better_cop(backtest):
    """power = heat (T_outlet - T_source) / (0.5 T_outlet)"""
    at_60, at_80 = (48 * 100 * (outlet_c - 10) / (0.5 * (outlet_c + 273.15)) for outlet_c in (60, 80))
    done = backtest(heat_pump(), "--days 2 --fix supply=80")
    assert (done.decided["cost"], done.fixed["cost"]) == (about(at_60), about(at_80))
    assert done.saving["fraction"] == pytest.approx(1 - at_60 / at_80, abs=1e-3)
    assert 0 <= done.saving["within_gaps_cost"] == done.fixed["gap_cost"] < 0.01 * at_80
    assert "outlet of pump 80 °C to match supply" in done.text
    assert backtest(heat_pump(), "--days 1 --out default").saving["fraction"] == pytest.approx(0, abs=1e-3)


def test_the_baseline_takes_the_tanks_cheapest_temperature(backtest):
    """The COP is best at the lowest of 90, 60, 70 and 80 °C."""
    data, flags = with_tank(initial_temperature_c=90), "--days 1 --gap 0.2 --time-limit 5"
    done = backtest(data, flags)
    expected = {level_c: 24 * 100 * (level_c - 10) / (0.5 * (level_c + 273.15)) for level_c in (90, 60, 70, 80)}
    assert {trial["tanks_c"]["tank"]: trial["cost"] for trial in done.trials} == pytest.approx(expected, rel=2e-3)
    assert done.fixed["cost"] == done.trials[1]["cost"]
    assert done.fixed["initial_state"]["tanks"] == {"tank": {"mass_t": about(200), "temperature_c": 60}}
    assert backtest(data, flags).text.count("stored)") == 6


def test_a_tank_that_is_emptied_says_so(backtest):
    data = with_tank(end="free", min_t=10)
    data["nodes"]["tank"] = {key: data["nodes"]["tank"][key] for key in ("fluid", "pressure_bar", "storage")}
    data["nodes"]["tank"]["temperature_c"] = 70
    done = backtest(data, "--days 2 --no-baseline --gap 0.001")
    assert done.decided["drawn_down"] == ["tank"]
    assert "Tank tank 100.0 t at 70.0 °C 10.0 t at 70.0 °C" in done.text


def test_only_what_is_missing_is_planned_again(backtest):
    whole = backtest(late_starter(), "--days 3")
    Path("backtest/decided/2026-01-07.json").unlink()
    resumed = backtest(late_starter(), "--days 3")
    assert resumed.text.count("stored)") == 2
    assert costs(resumed.decided) == about(costs(whole.decided))


def test_the_joint_run_catches_a_stored_plan_that_was_changed(backtest):
    backtest(two_boilers(), "--days 2")
    path = Path("backtest/decided/2026-01-05.json")
    plan = json.loads(path.read_text())
    plan["units"]["gas"]["heat_kw"][3] = 500
    path.write_text(json.dumps(plan))
    done = backtest(two_boilers(), "--days 2", code=4)
    assert not done.decided["is_verified"]
    assert "NOT VERIFIED, decided:" in done.text


def test_another_backtest_is_not_resumed(backtest, tmp_path):
    data = demand_file(tmp_path, heat_pump(), 48)
    backtest(data, "--days 1")
    before = {path: path.read_bytes() for path in Path("backtest").rglob("*.*")}
    for flags, cause in [
        ("--days 2", "with days 1 and not 2;"),
        ("--days 1 --start 2026-01-06", "start 2026-01-05T00:00+01:00 and not 2026-01-06T00:00+01:00"),
        ("--days 1 --time-limit 5", "time_limit_seconds 60.0 and not 5.0"),
        ("--days 1 --fix supply=70", "other fixed temperatures"),
    ]:
        assert cause in backtest(data, flags, code=2).text
    assert "another case or other data" in backtest(demand_file(tmp_path, data, 48, h7=999), "--days 1", code=2).text
    assert {path: path.read_bytes() for path in Path("backtest").rglob("*.*")} == before
    Path("backtest/fixed/2026-01-05.json").write_text("{")
    assert "delete it to have that day planned" in backtest(demand_file(tmp_path, data, 48), "--days 1", code=2).text


def test_lists_are_cut_from_the_cases_own_horizon(backtest):
    data = two_boilers(price_per_mwh=[10] * 24 + [20] * 24)
    data["horizon"]["periods"] = 48
    assert backtest(data, "--days 1 --start 2026-01-06").decided["cost"] == about(24 * 20)
    refused = backtest(data, "--days 2 --start 2026-01-06 --out other", code=2)
    assert "commodities.gas.price_per_mwh: a list covers only the case's horizon" in refused.text


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--days 3", "2026-01-07 00:00"),
        ("--days 0", "must be a whole number from 1"),
        ("--days 450", "which are 416 of these days"),
        ("--days 1 --start monday", "--start: must be a time like"),
        ("--days 1 --look-ahead-hours nan", "the look-ahead must be"),
        ("--days 1 --fix suply=70", 'did you mean "supply"'),
        ("--days 1 --fix supply=95", "95 °C is above the case's limit of 90 °C"),
        ("--days 1 --fix supply=warm", "is no number, series"),
        ("--days 1 --fix supply=70 --fix supply=80", "given twice"),
        ("--days 1 --fix-outlet town=70", "is no heater or exchanger"),
        ("--days 1 --no-baseline --fix supply=70", "leaves nothing"),
        ("--days 1 --out case.yaml", "cannot write case.yaml"),
    ],
)
def test_bad_input_is_refused_before_any_solving(backtest, tmp_path, flags, cause):
    assert cause in backtest(demand_file(tmp_path, heat_pump(), 48), flags, code=2).text
    assert not Path("backtest").exists()


def test_files_of_others_are_not_overwritten(backtest):
    Path("days.csv").write_text("mine")
    assert "days.csv would be overwritten" in backtest(two_boilers(), "--days 1 --out .", code=2).text
    assert Path("days.csv").read_text() == "mine"


def test_a_batch_and_a_ramp_run_on_over_midnight(backtest):
    """Power is free from 22:00 to 01:00, and 10 t are due at 06:00 on the second day. Gas is cheap from 23:00 on."""
    data = two_boilers(price_per_mwh=[90] * 23 + [30] * 25)
    data["horizon"]["periods"] = 48
    data["units"]["gas"]["commitment"] = {"max_ramp_up_kw_per_h": 500}
    data["commodities"]["power"] = {"price_per_mwh": [100] * 22 + [0] * 3 + [100] * 23}
    data["materials"] = {"ore": {"initial_t": 10}, "metal": {"due_t": [0] * 29 + [10] + [0] * 18}}
    task = {"mode": "batch", "duration_hours": 3, "max_size_t": 10, "inputs": {"ore": 1}, "outputs": {"metal": 1}}
    data["units"]["kiln"] = {"task": task | {"cost_per_batch": 7, "utilities": {"power": {"fixed_kw": 1000}}}}
    done = backtest(data, "--days 2")
    midnight = done.decided["days"][0]["final_state"]
    assert midnight["tasks"]["kiln"]["batch"] == {"size_t": about(10), "elapsed_hours": 2}
    assert midnight["heaters"]["gas"]["output_kw"] == about(500)
    assert costs(done.decided) == about([23.5 * 50 + 0.5 * 30 + 7, 24 * 30])
    assert done.decided["drawn_down"] == ["ore"]
    assert "fuel and power 1,910.00 running 7.00" in done.text


def test_a_stock_that_rounding_leaves_below_zero_is_not_drawn_down(backtest):
    """In floating point, 0.3 - 0.1 - 0.2 is below zero."""
    data = two_boilers()
    data["materials"] = {"salt": {"delivery_t": [0.3] + [0] * 23, "due_t": [0, 0.1, 0.2] + [0] * 21}}
    done = backtest(data, "--days 1")
    assert done.decided["final_state"]["materials"]["salt"]["stock_t"] < 0
    assert done.decided["drawn_down"] == []


@pytest.mark.parametrize("storage", [{"min_t": 120, "recovery_hours": 30}, {"min_t": 10}])
def test_a_tank_that_starts_too_low_is_brought_back_once(backtest, storage):
    """The boilers have 200 kW to spare, which fill 4.3 t/h from 40 to 80 °C: 28 hours for 120 t, and 3 for 10 t."""
    data = two_boilers()
    data["nodes"]["supply"]["storage"] = {"capacity_t": 200, "initial_t": 0, "initial_temperature_c": 80} | storage
    data["units"]["oil"]["boiler"]["max_heat_kw"] = 200
    done = backtest(data, "--days 2")
    assert done.decided["final_state"]["tanks"]["supply"]["mass_t"] == about(storage["min_t"])
    assert done.decided["cost"] == pytest.approx(48 * 30 + 50 * storage["min_t"] * 40 * 4.186 / 3600, rel=1e-3)
    assert backtest(data, "--days 2").text.count("stored)") == 2
