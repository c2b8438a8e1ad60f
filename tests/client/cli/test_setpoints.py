import csv
import re

import openpyxl
import pytest
import xlsxwriter

from heatplan_client import CaseError, PlanStatus, case_from_dict, write_plan, write_setpoints

# Steam tables at 6 bar: water has 209.84 kJ/kg at 50 °C and 335.39 at 80 °C.
T_PER_KWH = 3.6 / (335.39 - 209.84)
HEATS = "gas_boiler.heat_kw,oil_boiler.heat_kw"
ODD_NAMES = ["=1+1", "'=1+1", "+SUM(A1)", "-2", "@a", "\t=a", "a;=1+1", 'a,"b"', "a\nb", r"a\nb", " pump", "pump"]
ODD_NAMES += ["Pump", "Kessel Süd \u2013 熱", "_x0041_", "<r>a</r>", "day", "http://a.b", "a.b", "#1"]


@pytest.fixture
def read(client, two_boilers, tmp_path):
    """Simulates a table on `two_boilers` as it is by then. The notes are in the plan."""

    def read(text, encoding="utf-8", **settings):
        (tmp_path / "hand.csv").write_text(text, encoding=encoding)
        case, notes = case_from_dict(two_boilers), []
        setpoints = client.read_setpoints(case, tmp_path / "hand.csv", on_note=notes.append, **settings)
        plan = client.simulate(case, setpoints)
        plan.notes.extend(notes)
        return plan

    return read


def rows_of(path):
    if path.suffix == ".csv":
        with path.open(encoding="utf-8-sig", newline="") as file:
            return list(csv.reader(file))
    cells = list(openpyxl.load_workbook(path).active.rows)
    assert {cell.data_type for row in cells for cell in row} == {"s", "n"}
    return [[cell.value for cell in row] for row in cells]


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
def test_stamps_have_offsets_over_a_clock_change(client, two_boilers, read, tmp_path, name):
    two_boilers["horizon"] |= {"start": "2026-10-25T02:00+02:00", "time_zone": "Europe/Berlin", "step_minutes": 60}
    plan = read(f"{HEATS}\n200,0\n400,200\n")
    write_setpoints(plan, tmp_path / name)
    columns = {header: cells for header, *cells in zip(*rows_of(tmp_path / name), strict=True)}
    assert columns.pop("time") == ["2026-10-25T02:00:00+02:00", "2026-10-25T02:00:00+01:00"]
    assert {header: list(map(float, cells)) for header, cells in columns.items()} == {
        "feed.flow_t_per_h": pytest.approx([200 * T_PER_KWH, 600 * T_PER_KWH], rel=2e-4),
        "gas_boiler.flow_t_per_h": pytest.approx([200 * T_PER_KWH, 400 * T_PER_KWH], rel=2e-4),
        "gas_boiler.heat_kw": [200, 400],
        "gas_boiler.on": [1, 1],
        "oil_boiler.flow_t_per_h": pytest.approx([0, 200 * T_PER_KWH], rel=2e-4),
        "oil_boiler.heat_kw": [0, 200],
        "oil_boiler.on": [0, 1],
        "town.flow_t_per_h": pytest.approx([200 * T_PER_KWH, 600 * T_PER_KWH], rel=2e-4),
        "gas_boiler.outlet_temperature_c": pytest.approx([80, 80]),
        "oil_boiler.outlet_temperature_c": pytest.approx([80, 80]),
        "supply.temperature_c": pytest.approx([80, 80]),
        "gas.net_use_kw": [250, 500],
        "oil.net_use_kw": pytest.approx([0, 200 / 0.9]),
        "gas_boiler.switch": [1, 0],
        "oil_boiler.switch": [0, 1],
    }
    assert list(columns)[7:9] == ["town.flow_t_per_h", "gas_boiler.outlet_temperature_c"]
    again = client.simulate(plan.case, client.read_setpoints(plan.case, tmp_path / name))
    assert (again.status, again.cost) == (PlanStatus.PLAN_STATUS_VERIFIED, pytest.approx(50))


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
def test_names_stay_text_and_read_back_exactly(client, two_boilers, tmp_path, name):
    flows = {odd: number + 0.125 for number, odd in enumerate(ODD_NAMES)}
    units = {odd: {"sink": {"inlet": "return"}} for odd in flows}
    two_boilers["units"] = units | {"feed": two_boilers["units"]["feed"]}
    del two_boilers["nodes"]["supply"]
    case = case_from_dict(two_boilers)
    flows["feed"] = sum(flows.values())
    setpoints = {"units": {odd: {"flow_t_per_h": [flow, flow]} for odd, flow in flows.items()}}
    write_setpoints(client.simulate(case, setpoints), tmp_path / name)
    for header in rows_of(tmp_path / name)[0]:
        assert not re.search(r"^\s*[-=+@]|[;\t\r\n]", header)
    notes = []
    found = client.read_setpoints(case, tmp_path / name, on_note=notes.append)
    assert ({odd: unit.flow_t_per_h[1] for odd, unit in found.units.items()}, notes) == (flows, [])


def test_an_unverified_schedule_gives_no_set_points(read, tmp_path):
    with pytest.raises(ValueError, match="not verified"):
        write_setpoints(read(f"{HEATS}\n200,0\n600,0\n"), tmp_path / "out.csv")
    assert not (tmp_path / "out.csv").exists()


@pytest.mark.parametrize(
    "text",
    [
        f"{HEATS}\n200,0\n400,200\n",
        "gas_boiler.heat_kw\n200\n400\n",
        f"{HEATS}\n200,-\n,200\n",
        f"time,{HEATS}\n00:00,200,0\n0:30,400,200\n",
        f"period,{HEATS},#gas_boiler.fuel_kw,remark\n1,200,0,5,\n2,400,200,5,peak\n",
        f"time,{HEATS}\n2026-01-15T02:00+01:00,9,9\n2026-01-15T01:30+01:00,400,200\n2026-01-15T00:00Z,200,0\n",
        f"Date,Time,{HEATS}\n1/15/2026,12:00 AM,200,0\n1/15/2026,12:30 AM,400,200\n",
        "Fahrplan\n\nZeit;Gas boiler: heat [kW];OIL_BOILER.ON\n15.01.26 00:00;200,0;FALSCH\n15.01.26 00:30;400;WAHR\n",
        "oil_boiler.flow_t_per_h\n0\n5.7348\n",
        "gas_boiler.heat_kw,oil_boiler.flow_t_per_h\n200,0\n400,5.735\n",
    ],
)
def test_a_hand_made_schedule_needs_little(read, text):
    plan = read(text, encoding="utf-16")
    assert (plan.status, plan.cost) == (PlanStatus.PLAN_STATUS_VERIFIED, pytest.approx(25, rel=2e-4))
    assert plan.units["oil_boiler"].on == [False, True]
    assert any(note.startswith("Worked out from") and "feed.flow_t_per_h" in note for note in plan.notes)


@pytest.mark.parametrize("date", ["01/02/2026", "02/01/2026"])
def test_the_horizon_settles_the_order_of_day_and_month(read, two_boilers, date):
    two_boilers["horizon"]["start"] = "2026-02-01T00:00"
    assert read(f"time,{HEATS}\n{date} 00:30,400,200\n{date} 00:00,200,0\n").cost == pytest.approx(25)


def test_a_fixed_flow_holds_only_while_the_unit_is_on(read, two_boilers):
    two_boilers["units"]["oil_boiler"]["boiler"]["flow_t_per_h"] = 200 * T_PER_KWH
    plan = read("oil_boiler.on\n0\n1\n")
    assert (plan.status, plan.cost) == (PlanStatus.PLAN_STATUS_VERIFIED, pytest.approx(25, rel=2e-4))


def test_too_little_heat_shows_as_a_demand_that_is_not_met(read):
    (broken,) = read(f"{HEATS}\n200,0\n400,150\n").violations
    assert (broken.place.unit, broken.period, broken.value, broken.limit) == ("town", 1, pytest.approx(550), 600)


def test_a_decimal_mark_in_doubt_is_settled_by_any_cell_or_by_the_user(read):
    text = "gas_boiler.heat_kw;oil_boiler.heat_kw\n200;{}\n400;200,000\n"
    assert read(text.format("0,0")).cost == read(text.format(0), decimal_mark="comma").cost == pytest.approx(25)
    with pytest.raises(CaseError, match=r'line 3, column "oil_boiler.heat_kw": .* may be 200000 or 200.*--decimal-m'):
        read(text.format(0))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{HEATS}\n200,0\n400,much\n", 'line 3, column "oil_boiler.heat_kw": "much" is not a number'),
        (f"{HEATS}\n200,#N/A\n400,200\n", 'line 2, column "oil_boiler.heat_kw": "#N/A" is not a number'),
        (f"{HEATS}\n-200,0\n400,200\n", 'line 2, column "gas_boiler.heat_kw": must be from 0 to'),
        ("gas_boiler.on\n1\n0.5\n", 'line 3, column "gas_boiler.on": must be 1 or 0'),
        (f"{HEATS}\n200,0\n-,-\n", 'line 3, column "gas_boiler.heat_kw": is empty'),
        ("gas_boiler.on\n1\n1\n", 'leaves these set points open: "feed.flow_t_per_h", "gas_boiler.flow_t_per_h"'),
        (f"{HEATS},gas_boiler.fuel_kw\n1,1,1\n1,1,1\n", 'line 1, column "gas_boiler.fuel_kw": is no set point'),
        ("gas_boiler.heat_kw,oil_boilr.heat_kw\n1,1\n1,1\n", 'did you mean "oil_boiler.heat_kw"?'),
        ("gas_boiler.heat_kw,oil_boiler\n1,1\n1,1\n", '"oil_boiler" has "oil_boiler.flow_t_per_h"'),
        (f"{HEATS},supply.temperature_c\n1,1,1\n1,1,-300\n", 'line 3, column "supply.temperature_c": must be from'),
        (f"{HEATS},Gas_boiler.heat_kw\n1,1,1\n1,1,1\n", "is the same set point as column 1"),
        (f"{HEATS}\n200,0\n", "needs a row for each of 2 periods, not 1"),
        (f"{HEATS}\n200,0\n400\n", "line 3 has fewer cells"),
        (f"{HEATS}\n200,0\n400,199,5\n", "line 3 has more cells"),
        (f"time,{HEATS}\n00:30,400,200\n00:00,200,0\n", 'line 2, column "time": has "00:30"'),
        (f"period,{HEATS}\n2,400,200\n1,200,0\n", 'line 2, column "period": has "2"'),
        (f"time,{HEATS}\n2026-01-15T00:00+01:00,1,1\n2026-01-15T00:30+01:00,1,1\n", "period at 2026-01-15 00:00+00:00"),
        (f"time,{HEATS}\n2026-01-15T00:00,1,1\n2026-01-15T00:15,1,1\n", "line 3: no period starts at"),
        (f"time,{HEATS}\n2026-01-15T00:00,1,1\n2026-01-15T00:00,1,1\n", "line 2 and line 3 are both for"),
        ("a,b\n1,2\n", 'has none of the columns "feed.flow_t_per_h"'),
        ("", "is empty"),
    ],
)
def test_an_error_names_the_file_the_row_and_the_column(read, text, cause):
    with pytest.raises(CaseError) as caught:
        read(text)
    assert "hand.csv: " in str(caught.value)
    assert cause in str(caught.value)


def test_a_formula_that_has_failed_is_no_empty_cell(client, two_boilers, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "hand.xlsx") as workbook:
        workbook.add_worksheet("notes")
        sheet = workbook.add_worksheet("mine")
        sheet.write_column("A1", ["gas_boiler.heat_kw", 200, 400])
        sheet.write_column("B1", ["oil_boiler.heat_kw", 0])
        sheet.write_formula("B3", "=1/0", None, "#DIV/0!")
    with pytest.raises(CaseError, match=r'line 3, column "oil_boiler.heat_kw": "#DIV/0!" is not a number'):
        client.read_setpoints(case_from_dict(two_boilers), tmp_path / "hand.xlsx", sheet="mine")


def test_a_plan_file_is_matched_to_the_horizon_by_time(client, read, two_boilers, tmp_path):
    write_plan(read(f"{HEATS}\n200,0\n400,200\n"), tmp_path / "plan.json")
    two_boilers["horizon"] |= {"start": "2026-01-15T00:30", "periods": 1}
    two_boilers["units"]["town"]["consumer"]["heat_kw"] = 600
    found = client.read_setpoints(case_from_dict(two_boilers), tmp_path / "plan.json")
    assert found.units["oil_boiler"].heat_kw == [200]
    two_boilers["horizon"]["periods"] = 2
    with pytest.raises(CaseError, match="no set points for the period at 2026-01-15 01:00"):
        client.read_setpoints(case_from_dict(two_boilers), tmp_path / "plan.json")


def test_only_a_closed_loop_has_a_temperature_to_set(client, two_boilers, read, tmp_path):
    """The gas boiler heats a loop of its own, which an exchanger cools into the network."""
    water = {"fluid": "water", "pressure_bar": 6, "min_temperature_c": 60, "max_temperature_c": 140}
    two_boilers["nodes"] |= {"loop_cold": water, "loop_hot": water}
    boiler = {"inlet": "loop_cold", "outlet": "loop_hot", "fuel": "gas", "efficiency": 0.8, "max_heat_kw": 400}
    sides = {"hot_inlet": "loop_hot", "hot_outlet": "loop_cold", "cold_inlet": "return", "cold_outlet": "supply"}
    two_boilers["units"] |= {
        "gas_boiler": {"boiler": {**boiler, "flow_t_per_h": 20}},
        "link": {"exchanger": {**sides, "ua_kw_per_k": 50}},
    }
    flows = 200 * T_PER_KWH, 400 * T_PER_KWH
    plan = read(
        "gas_boiler.heat_kw,link.heat_kw,link.cold_flow_t_per_h,loop_hot.temperature_c,loop_cold.temperature_c\n"
        f"200,200,{flows[0]},0,90\n400,400,{flows[1]},0,95\n"
    )
    assert plan.status == PlanStatus.PLAN_STATUS_VERIFIED
    assert plan.notes[-1].startswith("loop_hot.temperature_c has no effect")
    write_setpoints(plan, tmp_path / "out.csv")
    header, *rows = rows_of(tmp_path / "out.csv")
    place = header.index("town.flow_t_per_h") + 1
    assert (header[place], [row[place] for row in rows]) == ("loop_cold.temperature_c", ["90.0", "95.0"])
    again = read((tmp_path / "out.csv").read_text())
    assert (again.status, list(again.notes)) == (PlanStatus.PLAN_STATUS_VERIFIED, [])
    assert again.nodes["loop_cold"].temperature_c == pytest.approx([90, 95])


@pytest.fixture
def free_outlets(two_boilers):
    for name in ("gas_boiler", "oil_boiler"):
        del two_boilers["units"][name]["boiler"]["outlet_temperature_c"]


@pytest.mark.usefixtures("free_outlets")
@pytest.mark.parametrize(
    "text", ["gas_boiler.heat_kw\n200\n400\n", f"{HEATS}\n200,0\n400,200\n", "oil_boiler.flow_t_per_h\n0\n5.7348\n"]
)
def test_a_heater_with_no_stated_outlet_leaves_at_the_temperature_of_its_header(read, text):
    plan = read(text)
    assert (plan.status, plan.cost) == (PlanStatus.PLAN_STATUS_VERIFIED, pytest.approx(25, rel=2e-4))
    assert plan.units["gas_boiler"].outlet_temperature_c == pytest.approx([80, 80])
    assert any("its header's temperature" in note for note in plan.notes)


@pytest.mark.usefixtures("free_outlets")
def test_a_written_temperature_gives_the_flow_that_is_left_out(read):
    """Water at 6 bar has 419.47 kJ/kg at 100 °C. The other boiler's water is what is left, and must be colder."""
    plan = read(f"{HEATS},gas_boiler.outlet_temperature_c\n200,0,\n400,200,100\n")
    assert plan.status == PlanStatus.PLAN_STATUS_VERIFIED
    assert plan.units["gas_boiler"].flow_t_per_h[1] == pytest.approx(400 * 3.6 / (419.47 - 209.84), rel=2e-4)
    assert not any("no effect" in note for note in plan.notes)


@pytest.mark.parametrize(
    ("header", "note"),
    [
        ("gas_boiler.outlet_temperature_c", "has no effect: line 3 has 85, but the set points give 80"),
        ("supply.temperature_c", "has no effect: line 3 has 85, but the set points give 80"),
        ("gas.net_use_kw", "cannot be set: for gas.net_use_kw line 3 has 85, but the set points give 500"),
    ],
)
def test_an_edit_of_a_column_that_only_follows_is_told(read, tmp_path, header, note):
    write_setpoints(read(f"{HEATS}\n200,0\n400,200\n"), tmp_path / "out.csv")
    rows = rows_of(tmp_path / "out.csv")
    rows[2][rows[0].index(header)] = "85"
    plan = read("".join(",".join(row) + "\n" for row in rows))
    (told,) = plan.notes
    assert header in told
    assert note in told
    assert plan.cost == pytest.approx(25)
