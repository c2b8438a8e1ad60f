import csv

from pytest import approx

from heatplan.operations.daily.in_force import setpoints_at
from heatplan_client import load_case, read_plan, write_report, write_setpoints
from tests.client.backtest.plants import two_boilers


def offering(**fields):
    """The gas boiler offers all its 1,000 kW at 5 a MW and hour, and the oil boiler stands by."""
    reserve = {"commodity": "gas", "direction": "up", "units": ["gas"], "price_per_mw_h": 5, "block_hours": 4}
    return two_boilers() | {"reserves": {"standby": reserve | fields}}


def test_the_days_add_up_their_offers(backtest, client, tmp_path):
    done = backtest(offering(delivery_hours=2), "--days 2 --look-ahead-hours 2")
    assert (done.decided["cost"], done.decided["totals"]["reserve_cost"]) == approx((48 * 25, -48 * 5), rel=1e-4)
    assert done.decided["is_verified"]
    assert read_plan("backtest/decided/plan.json").reserves["standby"].offer_kw == approx([1000] * 48, rel=1e-4)

    day = read_plan("backtest/decided/2026-01-06.json")
    assert setpoints_at(day, day.period_starts[5].seconds).reserves["standby"].offer_kw == approx(1000, rel=1e-4)
    write_setpoints(day, "day.csv")
    with (tmp_path / "day.csv").open() as file:
        assert [float(row["standby.offer_kw"]) for row in csv.DictReader(file)] == approx([1000] * 24, rel=1e-4)
    write_report(day, "day.html")
    assert "Downward offers" in (tmp_path / "day.html").read_text(encoding="utf-8")


def test_only_a_plan_file_has_the_set_points_that_deliver_an_offer(backtest, client):
    backtest(offering(), "--days 1")
    case, day = load_case("case.yaml"), "backtest/decided/2026-01-05.json"
    write_setpoints(read_plan(day), "day.csv")
    from_plan, from_table = (client.simulate(case, client.read_setpoints(case, path)) for path in (day, "day.csv"))
    assert (from_plan.cost, from_table.cost) == approx((24 * 25, 24 * 30), rel=1e-4)
    assert "make no offer of standby" in from_table.notes[0]


def test_a_day_must_start_with_a_block(backtest):
    assert "each day must start with one" in backtest(offering(), "--days 1 --start 2026-01-05T06:00", code=2).text
