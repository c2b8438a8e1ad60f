import json
import math
import re

import pytest

from heatplan_client import Plan, PlanStatus, case_from_dict, compare_plans, read_plan, write_plan

HAND_MADE = "gas_boiler.heat_kw\n0\n300\n"


def has_line(pattern, run):
    return re.search(f"^{pattern}$", run.stdout, re.MULTILINE)


@pytest.fixture
def schedule(client, two_boilers, tmp_path):
    """The plan of `two_boilers`, as it is by then, in which the gas boiler gives this heat and oil the rest."""

    def schedule(*gas_kw):
        (tmp_path / "gas.csv").write_text("\n".join(map(str, ["gas_boiler.heat_kw", *gas_kw])))
        case = case_from_dict(two_boilers)
        return client.simulate(case, client.read_setpoints(case, tmp_path / "gas.csv"))

    return schedule


def test_a_hand_made_schedule_is_priced_and_written(heatplan, tmp_path, two_boilers):
    (tmp_path / "hand.csv").write_text(HAND_MADE)
    run = heatplan("simulate", "case.yaml", "hand.csv", "--out", "out")
    assert (run.returncode, run.stderr) == (0, "")
    # 150 kWh from gas at 50 a MWh of heat, and 250 kWh from oil at 100.
    assert has_line(r"Cost +32\.50 EUR", run)
    assert has_line(r"Note: Worked out from the demand: town\.flow_t_per_h", run)
    assert read_plan(tmp_path / "out/plan.json").case == case_from_dict(two_boilers)

    page = tmp_path / "out/report.html"
    assert "gas_boiler" in page.read_text()
    page.unlink()
    assert heatplan("report", "out").returncode == 0
    assert "gas_boiler" in page.read_text()


def test_an_edit_of_one_heat_names_the_balances_that_it_breaks(heatplan, client, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/setpoints.csv").write_text("time,pump.flow_t_per_h\n")
    (tmp_path / "hand.csv").write_text(
        "gas_boiler.heat_kw,gas_boiler.flow_t_per_h,oil_boiler.heat_kw\n100,5.7348,0\n300,11.4696,200\n"
    )
    run = heatplan("simulate", "case.yaml", "hand.csv", "--out", "out", "--no-report", "--server", client.address)
    assert run.returncode == 4
    # Half the heat into the same flow gives half the rise from 50 to 80 °C.
    assert has_line(r"  unit gas_boiler, .*00:00.*: outlet_temperature_c is 65\.0\d*, below 80", run)
    assert has_line(r"    the worst of 2 periods: 00:00 to 01:00", run)
    assert has_line(r"  unit town, .*: heat_kw is .* \(the demand\)", run)
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["plan.json"]
    assert read_plan(tmp_path / "out/plan.json").status == PlanStatus.PLAN_STATUS_UNVERIFIED


def test_substeps_show_what_a_tank_owes_to_the_step(heatplan, client, two_boilers, tmp_path):
    """An idle tank, 65 K above ambient, has a time constant of 2 h. One implicit step keeps 1 / (1 + 1/2)."""
    storage = {"capacity_t": 2, "initial_t": 1, "initial_temperature_c": 80, "end": "free"}
    two_boilers["horizon"] |= {"step_minutes": 60, "periods": 1}
    two_boilers["nodes"] = {
        "tank": {"fluid": "water", "pressure_bar": 6, "storage": {**storage, "loss_kw_per_k": 4188 / 7200}}
    }
    two_boilers["units"] = {"drain": {"sink": {"inlet": "tank"}}}
    (tmp_path / "hand.csv").write_text("drain.flow_t_per_h\n0\n")
    run = heatplan("simulate", "case.yaml", "hand.csv", "--substeps", 600, "--server", client.address)
    whole_c, fine_c = map(float, has_line(r"tank +01:00 +(\S+) +(\S+) +-3\.\d\d +-3\.\d\d", run).groups())
    assert (whole_c, fine_c) == pytest.approx((15 + 65 / 1.5, 15 + 65 * math.exp(-0.5)), abs=0.05)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("simulate case.yaml setpoints.csv --out .", "setpoints.csv is an input, and would be overwritten"),
        ("simulate case.yaml absent.csv", "absent.csv: no such file"),
        ("simulate case.yaml setpoints.csv --substeps 601", "from 2 to 600"),
        ("plan case.yaml --out .", "setpoints.csv holds no set points of a plan"),
        ("report case.yaml", "case.yaml is not a plan"),
        ("compare absent", "cannot read absent"),
    ],
)
def test_bad_input_exits_2_and_loses_nothing(heatplan, tmp_path, words, cause):
    (tmp_path / "setpoints.csv").write_text("time,supply_c\n")
    run = heatplan(*words.split())
    assert run.returncode == 2
    assert cause in run.stderr
    assert (tmp_path / "setpoints.csv").read_text() == "time,supply_c\n"


def test_plans_stand_side_by_side(heatplan, schedule, tmp_path):
    for folder, gas_kw in {"best": (200, 400), "oily": (0, 300)}.items():
        (tmp_path / folder).mkdir()
        write_plan(schedule(*gas_kw), tmp_path / folder / "plan.json")
    run = heatplan("compare", "best", "oily/plan.json")
    assert "NOT COMPARABLE" not in run.stdout
    for line in (" +best +oily +change", r"Cost +25.00 +32.50 +\+7.50", "  gas +375.0 +187.5 +-187.5"):
        assert has_line(line, run), run.stdout
    data = json.loads(heatplan("compare", "best", "oily", "--json").stdout)
    assert (data["comparable"], [plan["label"] for plan in data["plans"]]) == (True, ["best", "oily"])
    assert data["plans"][1]["difference"]["unit_heat_kwh"] == pytest.approx({"gas_boiler": -150, "oil_boiler": 150})


def test_plans_that_cannot_be_compared_are_called_so(schedule, two_boilers):
    plans = {"first": schedule(200, 400), "broken": schedule(200, 600), "none": Plan(status="PLAN_STATUS_INFEASIBLE")}
    two_boilers["currency"] = "DKK"
    plans["crowns"] = schedule(200, 400)
    two_boilers |= {"currency": "EUR", "horizon": two_boilers["horizon"] | {"start": "2026-01-16T00:00"}}
    plans["later"] = schedule(200, 400)
    causes = {"broken": "not verified", "none": "no verified", "crowns": "in DKK", "later": "1 h from 2026-01-16"}
    for label, cause in causes.items():
        comparison = compare_plans({each: plans[each] for each in ("first", label)})
        assert not comparison["comparable"]
        assert cause in comparison["obstacles"][0]
        assert (comparison["plans"][1]["difference"]["cost"] is None) == (label in ("none", "crowns"))


def test_a_saving_within_the_gap_is_called_unproven(schedule):
    plans = {"best": schedule(200, 400), "other": schedule(200, 380)}
    for bound, count in ((25.2, 0), (24.8, 1)):
        plans["other"].lower_bound = bound
        assert len(compare_plans(plans)["notes"]) == count
