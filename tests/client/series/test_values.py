"""What a file says about its values: units, counters, flags and outages. The factors are those of NIST SP 811."""

import random
from itertools import accumulate

import pytest
from pytest import approx

from heatplan.operations.daily.forecasts import as_pieces, case_for
from heatplan.plant.plant import Plant
from heatplan.v1 import plants_pb2
from heatplan_client import CaseError, read_forecast
from heatplan_client.case_file import case_from_dict
from tests.client.series.plants import plant_data, rows


@pytest.mark.parametrize(
    ("header", "used_as", "written", "value"),
    [
        ("Heat load [MW]", "heat", 18, 18_000),
        ("Q_Netz/MW", "heat", 2, 2000),
        ("load_mw", "heat", 2, 2000),
        ("HeatLoadMW", "heat", 2, 2000),
        ("Overall heat load in MW", "heat", 2, 2000),
        ("Wärme (MWth)", "heat", 2, 2000),
        ("Boiler (5 MW) output [kW]", "heat", 2, 2),
        ("Demand[W]", "heat", 2500, 2.5),
        ("Load (GW)", "heat", 0.01, 10_000),
        ("Heat (MWh/h)", "heat", 2, 2000),
        ("Heat [GJ/h]", "heat", 3.6, 1000),
        ("Heat, Gcal/h", "heat", 1, 1163),
        ("Heat (MMBtu/hr)", "heat", 1, 293.0711),
        ("Heat (MWh per day)", "heat", 24, 1000),
        ("Heat (kWh/15min)", "heat", 25, 100),
        ("Heat (kWh)", "heat", 25, 100),
        ("Heat (kWh per interval)", "heat", 25, 100),
        ("heat_mwh", "heat", 1, 4000),
        ("Heat [MJ]", "heat", 90, 100),
        ("Flow (kg/s)", "flow", 10, 36),
        ("flow_kg_s", "flow", 10, 36),
        ("Flow [t/h]", "flow", 10, 10),
        ("Steam (t)", "flow", 10, 40),
        ("Price (ct/kWh)", "price", 8.5, 85),
        ("Preis in Cent pro kWh", "price", 8.5, 85),
        ("Strompr.€/kWh", "price", 0.085, 85),
        ("price_eur_per_kwh", "price", 0.085, 85),
        ("price_eur_mwh", "price", 85, 85),
        ("SpotPriceEUR", "price", 85, 85),
        ("Gas (EUR/GJ)", "price", 10, 36),
        ("CO2 (gCO2eq/kWh)", "co2", 200, 200),
        ("CO2 (t/MWh)", "co2", 0.2, 200),
        ("CO2 (EUR/kg)", "co2 price", 0.08, 80),
        ("Air (°F)", "air", 50, 10),
        ("Air (F)", "weather", -40, -40),
        ("Air degF", "weather", 212, 100),
        ("Air Fahrenheit", "air", 32, 0),
        ("Air [K]", "air, weather", 283.15, 10),
        ("Air ℃", "air", 7, 7),
        ("Available [%]", "available", 100, 1),
        ("Price (ct/kWh) incl. 19% VAT", "price", 8.5, 85),
        ("Price per MWh", "price", 85, 85),
        # None of these is a unit.
        ("Load, 90% quantile", "heat", 7, 7),
        ("Boiler (500 kW)", "heat", 7, 7),
        ("Kr.sand", "price", 7, 7),
        ("iron ore", "co2 price", 7, 7),
        ("Q(t)", "heat", 7, 7),
        ("Plant C", "air", 7, 7),
        ("GW temperature", "air", 7, 7),
        ("Heat load [MW]", "", 7, 7),
    ],
)
def test_a_unit_in_the_header_is_converted_to_that_of_the_field(column, header, used_as, written, value):
    values, notes = column(rows(*[written] * 4, header=header, minutes=15), used_as, header, periods=1)
    assert values == [approx(value, rel=1e-6)]
    assert ("is converted to" in notes) == (value != written or value == -40)


@pytest.mark.parametrize(
    "content",
    [
        rows(1, 2, 1).replace("time;v\n", "time;v\n;MW\n"),
        rows(1, 2, 1).replace("time;v\n", "time;v\n;net\nyyyy-mm-dd;[MW]\n"),
        rows(1, 2, 1).replace("time;v\n", "time;v\n;MW net\n"),
        rows("1;MW", "2;MW", "1;MW", header="v;Unit"),
        "Unit: MW\n" + rows(1, 2, 1),
        "Unit;MW\n" + rows(1, 2, 1),
        "Heat load in MW;\n" + rows(1, 2, 1),
    ],
)
def test_a_unit_may_stand_under_beside_or_above_the_header(column, content):
    assert column(content, "heat")[0] == [1000, 2000, 1000]


@pytest.mark.parametrize("encoding", ["cp1252", "cp850", "mac-roman"])
def test_a_degree_sign_is_read_in_any_code_page(column, encoding):
    assert column(rows(32, 212, 32).replace("v\n", "v\n;°F\n").encode(encoding), "air")[0] == approx([0, 100, 0])


def test_settings_come_before_the_file(column):
    def first(header, written, used_as, **settings):
        return column(rows(*[written] * 3, header=header), used_as, header, **settings)[0][0]

    assert first("v [MW]", 2, "heat", scale=200) == 400
    assert first("v [MW]", 2, "heat", scale=1) == first("v [MW]", 2, "heat", unit="kW") == 2
    assert first("v", 2, "heat", unit="MW", scale=0.5, offset=7) == 1007
    assert first("v", 2, "", unit="MW") == 2000
    assert first("v [K]", 283.15, "air", offset=-273.15) == approx(10)
    assert first("v (øre/kWh)", 75, "price", currency="DKK") == approx(750)
    assert first("v (øre/kWh)", 75, "price", unit="øre/kWh", scale=0.134) == approx(100.5)


def test_energy_is_divided_by_the_real_length_of_its_row(column):
    days = "day;v (MWh)\n2026-03-28;24\n2026-03-29;46\n2026-03-30;24"
    assert column(days, "heat", "v (MWh)", start="2026-03-29T00:00")[0] == approx([2000] * 3)
    assert column("month;v\n2026-01;744\n2026-02;1344", "heat", unit="MWh", start="2026-01-31T23:00")[0] == approx(
        [1000, 2000, 2000]
    )


@pytest.mark.parametrize(
    ("header", "used_as", "settings", "cause"),
    [
        ("v [°C]", "heat", {}, "is in °C, but units.town.consumer.heat_kw takes kW; convert it with `scale`"),
        ("v (m³/h)", "flow", {}, "takes t/h"),
        ("v (W/m²)", "heat", {}, "takes kW"),
        ("v (EUR/m3)", "price", {}, "takes a price per MWh"),
        ("Price per kWh", "price", {}, "may say that the values are in a price per kWh"),
        ("v (Ft/kWh)", "price", {}, "may say that the values are in a price per kWh"),
        ("v (ct)", "price", {}, "takes a price per MWh"),
        ("v (øre/kWh)", "price", {}, "`currency` is EUR; set `scale` to the rate of exchange, and `unit: øre/kWh`"),
        ("SpotPriceDKK", "price", {}, "is in DKK"),
        ("v (ct/kWh)", "price", {"offset": 18}, "set `unit: ct/kWh`"),
        ("v [MW]", "heat, price", {}, "differ in unit"),
        ("load_w", "heat", {}, "may say that the values are in w.*`unit`.*`scale: 1`"),
        ("Boiler 2 MW", "heat", {}, "may say that the values are in MW"),
        ("v (0.1 °C)", "air", {}, "set `unit` and `scale`"),
        ("v", "heat", {"unit": "hp"}, '`unit` is "hp", which is not known'),
        ("v", "price", {"unit": "MW"}, "leave out `unit`"),
    ],
)
def test_a_unit_that_does_not_fit_is_refused(column, header, used_as, settings, cause):
    with pytest.raises(CaseError, match=cause):
        column(rows(1, 2, 1, header=header), used_as, header, **settings)


def test_rows_in_several_units_are_refused(column):
    with pytest.raises(CaseError, match='has rows in "MW", "kW"'):
        column(rows("1;MW", "900;kW", "1;MW", header="v;unit"), "heat")


def test_a_forecast_is_converted_too(tmp_path):
    (tmp_path / "data").write_text(rows(2, 1, 2, header="v [MWh]", minutes=30))
    forecast = read_forecast("s", tmp_path / "data", "v [MWh]", local_zone="UTC")
    assert [point.value for point in forecast.points] == [4000, 2000, 4000]
    for header in ("Price per MWh", "GW temperature"):
        (tmp_path / "other").write_text(rows(7, 7, header=header))
        assert read_forecast("s", tmp_path / "other", header, local_zone="UTC").points[0].value == 7
    with pytest.raises(CaseError, match="takes °C"):
        read_forecast(
            "s", tmp_path / "data", "v [MWh]", local_zone="UTC", case=case_from_dict(plant_data([1] * 3, "air"))
        )


@pytest.mark.parametrize(
    ("header", "cells", "settings"),
    [
        ("Meter reading (MWh)", [5210.1, 5210.4, 5210.8, 5211.3], {"scale": 1000}),
        ("Zählerstand", [0, 300, 700, 1200], {}),
        ("Energy [kWh]", [81200, 81500, 81900, 82400], {}),
        ("heat", [5210100, 5210400, 5210800, 100], {}),
        ("heat", list(accumulate(300 + hour % 5 for hour in range(30))), {}),
    ],
)
def test_a_counter_is_not_taken_for_a_load(column, header, cells, settings):
    with pytest.raises(CaseError, match=r"readings of a meter .* `counter: true`"):
        column(rows(*cells, header=header), "heat", header, **settings)
    assert column(None, "heat", header, counter=False, scale=1)[0] == cells[:3]


def test_loads_are_not_taken_for_counters(column):
    chance = random.Random(1)
    walks = [list(accumulate((chance.randint(-40, 40) for _ in range(24)), initial=2000)) for _ in range(20)]
    for cells in ([100, 200, 300], [500] * 3, list(range(48)), [0, 500] * 20, *walks):
        assert column(rows(*cells, header="Meter 1 (kWh)"), "heat", "Meter 1 (kWh)")[0] == cells[:3]
    autumn = [1000 + min(day, 60 - day) ** 2 for day in range(60)]
    assert column(rows(*autumn, minutes=1440), "heat")[0] == [1000] * 3
    assert column(rows(1000, 1001, 1002, header="reading (kW)"), "heat", "reading (kW)")[0] == [1000, 1001, 1002]


@pytest.mark.parametrize(
    ("cells", "loads", "note"),
    [
        ([5210.1, 5210.4, 5210.8, 5211.3], [300, 400, 500], ""),
        ([5210.1, 5210.4, 0.2, 0.7], [300, 200, 500], "counted from 0"),
        ([5210.1, 5210.4, 0, 0.5], [300, 400, 500], "the mean of those before and after"),
        ([5210.1, 5210.4, 77, 77.5], [300, 400, 500], "the mean of those before and after"),
        ([9999.5, 9999.8, 0.2, 0.7], [300, 400, 500], "roll over at 10000"),
        ([5210.1, 0, 5210.8, 5211.3], [350, 350, 500], "spread evenly"),
        ([5210.1, "", 5210.8, 5211.3], [350, 350, 500], "spread evenly"),
    ],
)
def test_a_counter_gives_its_rise(column, cells, loads, note):
    values, notes = column(rows(*cells, header="v (MWh)"), "heat", "v (MWh)", counter=True, fill_gaps_up_to_minutes=60)
    assert values == loads
    assert note in notes


def test_a_counter_is_read_at_its_stamp_or_at_the_end_of_its_interval(column):
    assert column(rows(0, 10, 30, 60, 100, minutes=15), "heat", counter=True, periods=2, step=30)[0] == [60, 140]
    assert column(rows(0, 1, 3, 6), "heat", counter=True, stamp="end", scale=1000)[0] == [1000, 2000, 3000]
    spans = "date;time;v\n" + "\n".join(f"2026-01-15;{hour:02}:00 - {hour + 1:02}:00;{hour**2}" for hour in range(4))
    assert column(spans, "heat", counter=True, start="2026-01-15T01:00")[0] == [1, 3, 5]


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ([10, 11, 12], "no reading at or after 2026-01-15 03:00"),
        ([10, "", 12, 13], "`fill_gaps_up_to_minutes: 60` spreads"),
        ([10, 12, 11, 13], "falls from 12 to 11 on line 4, which is no reset"),
        ([500, 501, 3, 503, 504], "which is no reset"),
        ([500, 501, 502, 999999, 504, 505, 506], "which is no reset"),
    ],
)
def test_what_a_counter_does_not_tell_is_refused(column, cells, cause):
    with pytest.raises(CaseError, match=cause):
        column(rows(*cells), "heat", counter=True)


@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [
        ("Quality", "Good", "Bad"),
        ("Status", "OK", "Comm Fail"),
        ("v_flag", "", "invalid"),
        ("Qualität", "gültig", "gestört"),
        ("is_valid", "TRUE", "FALSE"),
        ("StatusCode", "Good", "BadSensorFailure"),
    ],
)
def test_a_row_that_is_flagged_bad_has_no_value(column, header, good, bad):
    with pytest.raises(CaseError, match=f'line 3 has "{bad}" in "{header}".*`fill_gaps_up_to_minutes`'):
        column(rows(f"800;{good}", f"0;{bad}", f"600;{good}", header=f"v;{header}"))
    values, notes = column(None, fill_gaps_up_to_minutes=60)
    assert values == [800, 700, 600]
    assert bad in notes
    assert column(None, periods=1) == ([800], "")


def test_unknown_flags_are_asked_for(column):
    with pytest.raises(CaseError, match=r'line 2 has "1" in "QC".*`good_quality`'):
        column(rows("8;1", "0;4", "6;1", header="v;QC"))
    assert column(None, good_quality=[1], fill_gaps_up_to_minutes=60)[0] == [8, 7, 6]
    assert column(None, good_quality=[1, 4])[0] == [8, 0, 6]
    with pytest.raises(CaseError, match="`good_quality`"):
        column(rows("8;0", "0;-1", "6;0", header="v;Status"))
    assert column(rows("8;running", "0;stopped", "6;running", header="v;Status"))[0] == [8, 0, 6]
    marked = rows("8;1", "0;4", "6;1", header="v;mark")
    assert column(marked, quality_column="mark", good_quality=1, fill_gaps_up_to_minutes=60)[0] == [8, 7, 6]


def test_flags_of_other_things_do_not_count(column):
    for header in ("w;w quality;v;v quality", "w;Quality;v;Quality", "w;Air quality;v;note"):
        assert column(rows(*["1;Bad;2;Good"] * 3, header=header))[0] == [2, 2, 2]
    assert column(rows("1;ok", "0;fault", "1;ok", header="v;Status"), "available")[0] == [1, 0, 1]
    values, notes = column(rows("1;measured", "2;estimated", "3;measured", header="v;Status"))
    assert values == [1, 2, 3]
    assert '"estimated" in "Status" are taken as good' in notes


def test_an_outage_in_a_file_takes_its_whole_period(column):
    values, notes = column(rows(1, 1, 1, 0, 1, 1, minutes=30), "available")
    assert values == [1, 0, 1]
    assert "a part of period 2" in notes
    assert column(rows(0, 0, 0, 1, 0, 0, minutes=30), "available", scale=-1, offset=1)[0] == [1, 0, 1]
    assert column(None, "price")[0] == [0, 0.5, 0]
    with pytest.raises(CaseError, match=r"must be 0 or 1, but is 0.75"):
        column(rows(1, 1, 1, 0.5, 1, 1, minutes=30), "available")


def test_so_does_one_in_a_daily_series():
    day = {"daily": [1, 1, 1, 0] + [1] * 44}
    assert Plant(case_from_dict(plant_data(day, "available"))).series("s").tolist() == [1, 0, 1]
    assert Plant(case_from_dict(plant_data(day, "price"))).series("s").tolist() == [1, 0.5, 1]


def test_so_does_one_in_a_pushed_forecast(tmp_path):
    (tmp_path / "data").write_text(rows(1, 1, 1, 0, 1, 1, minutes=30))
    pieces = as_pieces(read_forecast("s", tmp_path / "data", "v", local_zone="Europe/Berlin"))
    case = case_from_dict(plant_data([1, 1, 1], "available"))
    planned = case_for(plants_pb2.Plant(case=case, forecast_series=["s"]), case.horizon, {"s": pieces})
    assert planned.series["s"].per_period.values == [1, 0, 1]


@pytest.mark.parametrize(
    ("header", "kw"),
    [
        ("Нагрузка, МВт", 1000),
        ("Q, Гкал/ч", 1163),
        ("Тепло (МВт·ч)", 4000),
        ("Тепло, кВтч", 4),
        ("热负荷(兆瓦)", 1000),
        ("热量(兆瓦时)", 4000),
        ("Load (megawatts)", 1000),
        ("Heat in megawatt hours", 4000),
        ("Wärme (Kilowattstunden)", 4),
        ("Вторник", 1),
    ],
)
def test_a_unit_may_be_spelled_out_or_in_another_script(column, header, kw):
    assert column(rows(*[1] * 4, header=header, minutes=15), "heat", header, periods=1)[0] == [approx(kw)]


def test_a_historian_names_its_column_of_units(column):
    assert column(rows("1;MW", "2;MW", "1;MW", header="v;EngUnits"), "heat")[0] == [1000, 2000, 1000]


def test_a_unit_in_the_cells_is_not_called_a_missing_value(column):
    with pytest.raises(CaseError, match="take the unit out of the cells"):
        column(rows("1.5 MW", "2 MW", "1 MW"), "heat")


def test_a_column_of_currencies_is_held_against_prices_only(column):
    with pytest.raises(CaseError, match="has rows in DKK, but the case's `currency` is EUR"):
        column(rows("8;DKK", "4;DKK", "6;DKK", header="v;Currency"))
    assert column(None, scale=0.5)[0] == [4, 2, 3]
    assert column(None, currency="DKK")[0] == column(None, "heat")[0] == [8, 4, 6]


@pytest.mark.parametrize("cells", [[0, 300, 700, 1200], [12, 312, 712, 1212], [300 * (row % 24) for row in range(72)]])
def test_what_may_be_a_counter_gets_a_note(column, cells):
    values, notes = column(rows(*cells), "heat")
    assert values == cells[:3]
    assert "`counter: true`" in notes
    assert column(None, "heat", counter=False)[1] == column(None, "price")[1] == ""
    assert column(rows(*cells, cells[-1] - 1), "heat")[1] == ""


@pytest.mark.parametrize(
    ("header", "usual", "other"), [("Status", 1, 2), ("Status", "W", "E"), ("Flag", "low", "peak")]
)
def test_codes_are_harmless_unless_their_values_stand_apart(column, header, usual, other):
    values, notes = column(rows(f"10;{usual}", f"30;{other}", f"20;{usual}", header=f"v;{header}"))
    assert values == [10, 30, 20]
    assert "are taken as good" in notes
    for wild in (0, -20, 9999):
        with pytest.raises(CaseError, match="`good_quality`"):
            column(rows(f"10;{usual}", f"{wild};{other}", f"20;{usual}", header=f"v;{header}"))


@pytest.mark.parametrize(("header", "good", "bad"), [("Questionable", "False", "True"), ("IsGood", "1", "0")])
def test_flags_may_be_yes_and_no(column, header, good, bad):
    content = rows(f"8;{good}", f"0;{bad}", f"6;{good}", header=f"v;{header}")
    assert column(content, fill_gaps_up_to_minutes=60)[0] == [8, 7, 6]
    assert column(rows("8;12", "0;0", "6;1", header=f"v;{header}")) == ([8, 0, 6], "")


def test_one_unknown_quality_throughout_gets_a_note(column):
    assert '"0" in "Quality" are taken as good' in column(rows("8;0", "0;0", "6;0", header="v;Quality"))[1]


@pytest.mark.parametrize("header", ["Quality (0=good)", "Quality (1=good, 0=bad)"])
def test_a_legend_in_the_header_is_not_read_as_yes_and_no(column, header):
    with pytest.raises(CaseError, match="may or may not be good"):
        column(rows("8;0", "7;1", "6;0", header=f"v;{header}"), quality_column=header)
