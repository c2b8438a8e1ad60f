import json
from importlib.resources import files
from pathlib import Path

import pytest

from heatplan_client import case_from_dict, load_case
from heatplan_client.backtest.baseline import make_baselines
from tests.client.backtest.plants import heat_pump, with_buffer, with_tank
from tests.client.case_file.networks import PUMP, TANK, short
from tests.linearity import nonlinear_terms


def free_network(**changes):
    pump = {"fuel": "power", "source_temperature_c": 10, "carnot_efficiency": 0.5, "max_outlet_temperature_c": 80}
    supply = {"min_temperature_c": "curve", "max_change_k_per_h": 5}
    return short({PUMP: pump, "network.supply": supply, f"{TANK}.initial_temperature_c": 80} | changes)


@pytest.mark.parametrize(
    "data",
    [
        with_tank(loss_kw_per_k=0.01),
        with_buffer(),
        free_network(**{"network.demand.loss_kw_per_k": 2, f"{TANK}.loss_kw_per_k": 0.1}),
        free_network(**{"network.return.temperature_c": [45, 40, 42, 45]}),
    ],
)
def test_a_baseline_that_is_called_linear_has_no_nonlinear_term(client, data):
    case = case_from_dict(data)
    assert nonlinear_terms(client, case) > 0
    for baseline in make_baselines(case, {}, {}):
        assert (baseline.nonlinear_parts, nonlinear_terms(client, baseline.case)) == ([], 0)


def test_a_tank_below_the_curve_is_blended_up_in_the_header():
    baseline = make_baselines(case_from_dict(free_network()), {"tank": "75"}, {})[0].case
    assert baseline.units["tank_discharge"].pipe.outlet == "header"
    assert baseline.nodes["header"].temperature_c.per_period.values == pytest.approx([90, 85, 80, 75])


def test_a_tank_is_also_tried_at_the_top_of_the_curve():
    baselines = make_baselines(case_from_dict(free_network()), {}, {})
    assert [each.tanks_c["tank"] for each in baselines] == [80, 90, 70, 78, 87, 95]


def test_an_exchanger_is_named_as_not_linear():
    baseline = make_baselines(load_case(files("heatplan_client") / "examples/town/case.yaml"), {}, {})[0]
    assert "the physics of economiser" in baseline.nonlinear_parts


def test_a_tank_that_is_charged_from_the_supply_sets_the_baselines_cop(backtest):
    """power = heat (T_outlet - T_source) / (0.5 T_outlet), at the tank's 80 °C though the town gets 60 °C."""
    done = backtest(with_buffer(), "--days 1 --fix tank=80 --gap 0.3 --time-limit 5")
    assert done.fixed["cost"] == pytest.approx(24 * 100 * 70 / (0.5 * 353.15), rel=5e-4)
    assert done.fixed["days"][0]["gap"] <= 1e-4
    assert "supply 60 °C its lowest allowed temperature; mixed down from return" in done.text
    assert "The baseline is linear, and solved to within 0.01 % of its optimum" in done.text


def test_a_baseline_that_is_not_linear_says_so(backtest):
    done = backtest(heat_pump(), "--days 1 --fix-outlet pump=free")
    assert "The baseline is NOT LINEAR, because of the physics of pump." in done.text


def test_a_folder_from_before_linear_baselines_goes_on_and_keeps_its_results(backtest):
    backtest(heat_pump(), "--days 1")
    settings = json.loads((path := Path("backtest/settings.json")).read_text())
    del settings["baseline_gap"]
    path.write_text(json.dumps(settings | {"baseline_digests": ["other"]}))
    earlier = {name: Path("backtest", name).read_bytes() for name in ("backtest.json", "fixed/2026-01-05.json")}
    done = backtest(heat_pump(), "--days 1")
    assert (done.text.count("stored)"), "The baseline is planned anew" in done.text) == (1, True)
    assert {name: Path("backtest/earlier-baseline", name).read_bytes() for name in earlier} == earlier
    assert backtest(heat_pump(), "--days 1").text.count("stored)") == 2
