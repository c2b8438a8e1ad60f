from datetime import time

import openpyxl
import pytest

from heatplan_client import CaseError

HEADER = "name,supply_temperature_c,target_temperature_c,heat_capacity_kw_per_k"
ROWS = "H1,270,160,18\nH2,220,60,22\nC1,50,210,20\nC2,160,210,50\n"
LABELS = "Name,Supply temperature (°C),Target temperature [°C],Heat capacity (kW/K)"


@pytest.fixture
def compute(targets, tmp_path):
    def compute(text, encoding="utf-8", **settings):
        (tmp_path / "streams.csv").write_text(text, encoding=encoding)
        return targets.compute(tmp_path / "streams.csv", min_approach_k=10, **settings)

    return compute


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (f"{HEADER}\n{ROWS}", "utf-8-sig"),
        (f"{HEADER.upper()}\n{ROWS}".replace(",", "\t"), "utf-16"),
        (f"Name,Dairy\n\n{LABELS}\n{ROWS}\n,,,\n".replace(",", ";").replace(";18", ";18,0"), "cp1252"),
        (f"{HEADER}\n,°C,°C,kW/K\n,-,-,---\n{ROWS}", "utf-8"),
        (f"{HEADER},note\n{ROWS}".replace(",18", ",18.000,from the data sheet"), "utf-8"),
        # The heat capacity alone could be 18 or 18,000.
        (f"{HEADER}\n{ROWS}".replace(",", ";").replace(";18", ";18,000").replace("270", "270,0"), "utf-8"),
        (f"{HEADER},duty_kw\n{ROWS}".replace(",18", ",-,1980"), "utf-8"),
    ],
)
def test_reads_the_same_streams(compute, text, encoding):
    result = compute(text, encoding)
    assert (result.hot_utility_kw, result.cold_utility_kw) == (600, 400)


def test_reads_a_sheet_with_clock_times_kinds_and_watts(targets, tmp_path):
    workbook = openpyxl.Workbook()
    sheet = workbook.create_sheet("Streams")
    sheet.append(["Evaporator"])
    sheet.append([*HEADER.split(",")[:3], "Kind", "duty_kw", "start_h", "end_h", "Film coefficient (W/m²K)"])
    sheet.append([101, 120, 120, "Condensing", 1.125, time(6, 30), time(8), 2000])
    sheet.append(["Kettle", 100, 100, "boiling", 1.125, 6.5, "8:00", 1000])
    workbook.save(tmp_path / "streams.xlsx")
    result = targets.compute(tmp_path / "streams.xlsx", min_approach_k=10, sheet="streams")
    last = result.cycle.slices[-1]
    assert (last.start_h, last.end_h, list(last.streams)) == (6.5, 8, ["101", "Kettle"])
    assert result.area.total_m2 == pytest.approx(1.125 * (1 / 2 + 1) / 20)


def test_says_what_it_leaves_out(compute):
    with pytest.warns(UserWarning) as notices:
        result = compute(f"{HEADER},fluid\n{ROWS}See drawing 4\nTotal,700,640,110\n".replace(",18", ",18,oil"))
    assert [str(notice.message).partition("streams.csv: ")[2] for notice in notices] == [
        'left out line 6 as a remark: "See drawing 4"',
        'left out line 7 as a sum: "Total"',
        'left out the column "fluid"',
    ]
    assert result.hot_utility_kw == 600


def test_a_decimal_mark_in_doubt_must_be_named(compute):
    text = f"{HEADER}\nh,90,80,1.500\n".replace(",", ";")
    with pytest.raises(CaseError, match=r'"1\.500" on line 2 may be 1\.5 or 1500'):
        compute(text)
    assert compute(text, decimal_mark="point").cold_utility_kw == 15
    assert compute(text, decimal_mark="comma").cold_utility_kw == 15_000


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", "is empty"),
        (HEADER, "has no rows under its header"),
        (f"{HEADER},strat_h\n{ROWS}", 'the column "strat_h" is not known; did you mean "start_h"?'),
        (f"{HEADER},End time (min)\n{ROWS}", 'the column "End time (min)" is not known; did you mean "end_h"?'),
        (f"{HEADER},duty_mw\n{ROWS}", 'the column "duty_mw" is not known; did you mean "duty_kw"?'),
        (f"{HEADER},film_coefficient\n{ROWS}", 'the column "film_coefficient" is not known'),
        (f"{HEADER},Name\n{ROWS}", 'the columns "name" and "Name" mean the same'),
        ("name,supply_temperature_c,duty_kw\na,1,2", 'has no column "target_temperature_c"'),
        (f"{HEADER}\nh,90,80,1,5", "line 2 has more cells than the header's 4"),
        (f"{HEADER}\n,°F,°F,kW/K\n{ROWS}", 'line 2, column "supply_temperature_c": "°F" is not a number'),
        (f"Title\n{LABELS}\n\nh,90,80,lots", 'line 4, column "Heat capacity (kW/K)": "lots" is not a number'),
        (f"Title\n{LABELS}\n\nh,90,80,-1", 'line 4, column "Heat capacity (kW/K)": must be above 0'),
        (f"{HEADER}\n{ROWS}h,,,5", 'line 6, column "supply_temperature_c": is required'),
        (
            f"{HEADER},kind\nh,90,80,1,hott",
            'line 2, column "kind": "hott" is not a kind of stream; did you mean "hot"?',
        ),
        (f"{HEADER},duty_kw\nh,90,90,,5", 'line 2, column "kind": is required where the two temperatures are equal'),
    ],
)
def test_errors_name_the_place(compute, text, expected):
    with pytest.raises(CaseError) as raised:
        compute(text)
    assert f"streams.csv: {expected}" in str(raised.value)
