import pytest

from heatplan.studies.sizing import proposals
from heatplan_client import PlanStatus, StopReason
from tests.studies.sizing.sites import INFEASIBLE, VERIFIED, assert_is, boilers, boilers_cost, sized


def test_the_base_load_is_built_and_pays_back(client):
    sizing = sized(client, boilers({"fixed_cost": 20_000}))
    assert_is(sizing.design, boilers_cost(200, 20_000), electric=200)
    assert_is(sizing.baseline, 219_000, electric=0)
    assert sizing.design.saving_per_year == pytest.approx(7 * 100 * 109.5, rel=1e-3)
    assert sizing.design.payback_years == pytest.approx(520_000 / 76_650, rel=2e-3)
    assert sizing.design.co2_t_per_year == pytest.approx(300 * 2.19 * 0.2, rel=1e-2)
    assert sizing.stop_reason == StopReason.STOP_REASON_GAP_REACHED


def test_each_plan_stands_alone(client):
    (plan,) = sized(client, boilers()).design.plans
    assert plan.case.units["electric"].boiler.max_heat_kw.constant == pytest.approx(200, rel=1e-3)
    again = client.simulate(plan.case, plan)
    assert (again.status, again.cost) == (VERIFIED, pytest.approx(6 * (0.05 * 700 + 0.1 * 300), rel=1e-3))


@pytest.mark.parametrize(
    ("change", "size_kw", "cost"),
    [
        # 200 kW would save 26,650 a year beyond their proportional cost.
        ({"fixed_cost": 260_000}, 200, boilers_cost(200, 260_000)),
        ({"fixed_cost": 270_000}, 0, 219_000),
        ({"min_size": 350}, 350, boilers_cost(350)),
        ({"min_size": 450}, 0, 219_000),
        ({"min_size": 120, "max_size": 120}, 120, boilers_cost(120)),
        ({"existing_size": 150}, 200, boilers_cost(200) - 250 * 150),
        ({"existing_size": 150, "fixed_cost": 50_000}, 150, boilers_cost(150) - 250 * 150),
        # By the tables, the capital recovery factor for 20 years at 6 % is 0.0871846.
        ({"interest_rate": 0.06, "lifetime_years": 20}, 300, boilers_cost(300) - 300 * (250 - 2500 * 0.0871846)),
    ],
)
def test_ranges_and_costs(client, change, size_kw, cost):
    assert_is(sized(client, boilers(change)).design, cost, electric=size_kw)


@pytest.mark.parametrize("share_for_second_tries", [0, proposals.FRUITLESS_SHARE])
def test_the_least_load_grows_with_the_size(client, monkeypatch, share_for_second_tries):
    """At 62.5 % it cannot run at 100 kW beyond a size of 160, and the next best size, 200, loses 7,810 a year."""
    monkeypatch.setattr(proposals, "FRUITLESS_SHARE", share_for_second_tries)
    data = boilers()
    data["units"]["electric"]["boiler"]["min_heat_kw"] = 625
    assert_is(sized(client, data).design, boilers_cost(160), electric=160)


@pytest.mark.parametrize(
    ("limit", "size_kw", "cost"),
    [
        # Gas may give 300 kW in all, and the first step takes 100 of them.
        ({"max_co2_t_per_year": 131.4}, 250, 2.19 * (50 * 700 + 100 * 300) + 250 * 250),
        ({"max_use_mwh_per_year": {"gas": 657}}, 250, 2.19 * (50 * 700 + 100 * 300) + 250 * 250),
        ({"peak_price_per_kw_year": {"power": 20}}, 160, boilers_cost(160) + 20 * 160),
    ],
)
def test_the_limits_of_a_year_where_on_and_off_matter(client, limit, size_kw, cost):
    """No linear bound reaches these, so the days must pay for their part in the limit."""
    data = boilers(**limit)
    data["units"]["electric"]["boiler"]["min_heat_kw"] = 625
    assert_is(sized(client, data).design, cost, electric=size_kw)


def test_too_little_time_rules_nothing_out(client):
    sizing = sized(client, boilers(sweep_budget=[5]), seconds=1e-6)
    assert {design.status for design in (sizing.design, *sizing.sweep)} == {PlanStatus.PLAN_STATUS_NOT_FOUND}
    assert sizing.stop_reason == StopReason.STOP_REASON_TIME_LIMIT


def test_a_sweep_over_co2(client):
    """Each kW of gas in one step is 0.438 t a year."""
    sizing = sized(client, boilers({"max_size": 380}, sweep_co2_t_per_year=[0, 200, 87.6, 21.9]))
    assert [design.max_co2_t_per_year for design in sizing.sweep] == [200, 87.6, 21.9, 0]
    for design, size_kw in zip(sizing.sweep, (200, 250, 350), strict=False):
        assert_is(design, boilers_cost(size_kw), electric=size_kw)
    assert sizing.sweep[3].status == INFEASIBLE
    assert sizing.stop_reason == StopReason.STOP_REASON_GAP_REACHED


def test_a_sweep_over_the_budget(client):
    sizing = sized(client, boilers({"fixed_cost": 50_000}, sweep_budget=[40_000, 300_000, 1e6]))
    for design, size_kw in zip(sizing.sweep, (200, 100, 0), strict=True):
        assert_is(design, boilers_cost(size_kw, 50_000 * bool(size_kw)), electric=size_kw)


def test_a_cap_on_a_commodity(client):
    assert_is(sized(client, boilers(max_use_mwh_per_year={"gas": 219})).design, boilers_cost(300), electric=300)


def test_the_peak_is_paid_once_for_all_days(client):
    """With 100 more for each kW, only the 100 kW that always run pay."""
    data = boilers(peak_price_per_kw_year={"power": 100})
    data["horizon"]["periods"], data["units"]["town"]["consumer"]["heat_kw"] = 8, [100, 200, 300, 400] * 2
    design = sized(client, data).design
    assert_is(design, boilers_cost(100) + 100 * 100, electric=100)
    assert design.peak_cost_per_year == pytest.approx(10_000, rel=2e-3)


def test_a_light_day_that_needs_the_candidate_leaves_no_payback(client):
    data = boilers({"cost_per_size": 9000}, days={"2026-01-15": 364, "2026-01-16": 1})
    data["horizon"]["periods"], data["units"]["town"]["consumer"]["heat_kw"] = 8, [100] * 7 + [1250]
    sizing = sized(client, data)
    assert_is(sizing.design, 900 * 250 + 364 * 120 + 6 * (0.05 * 550 + 0.1 * 1000), electric=250)
    assert sizing.baseline.status == INFEASIBLE
    assert sizing.baseline.notes[0] == "No plan exists for 2026-01-16."
    assert not sizing.design.HasField("payback_years")


def test_says_why_no_design_exists(client):
    data = boilers()
    data["units"]["town"]["consumer"]["heat_kw"] = [100, 100, 100, 1600]
    design = sized(client, data).design
    assert (design.status, len(design.plans)) == (INFEASIBLE, 0)
    assert "town" in " ".join(design.notes)
    design = sized(client, boilers(max_co2_t_per_year=0, budget=900_000)).design
    assert design.status == INFEASIBLE
    assert "the year's limits" in design.notes[0]
