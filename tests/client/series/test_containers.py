"""Archives, and workbooks as spreadsheets leave them."""

import gzip
import io
import zipfile
from datetime import datetime

import pytest
import xlsxwriter

from heatplan_client import CaseError
from heatplan_client.series import table
from tests.client.series.plants import rows

JANUARY_15 = 46037


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


def workbook(first_sheet="", drift_s=0.0, stray=None, stray_format="yyyy-mm-dd"):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        stamp = book.add_format({"num_format": "yyyy-mm-dd hh:mm"})
        if first_sheet == "chart":
            chart = book.add_chart({"type": "line"})
            chart.add_series({"values": "=data!$B$2:$B$4"})
            book.add_chartsheet("chart").set_chart(chart)
        elif first_sheet:
            old = book.add_worksheet("old")
            old.write_row(0, 0, ["time", "v"])
            for hour in range(3):
                old.write_row(hour + 1, 0, [f"{datetime(2026, 1, 15, hour)}", 99])
            old.hide()
        sheet = book.add_worksheet("data")
        sheet.activate()
        sheet.write_row(0, 0, ["time", "v"])
        for row, hour in enumerate(range(-5, 30), 1):
            sheet.write_number(row, 0, JANUARY_15 + (3600 * hour + row * drift_s) / 86400, stamp)
            sheet.write_number(row, 1, hour)
        if stray:
            sheet.write_number(2, 3, stray, book.add_format({"num_format": stray_format}))
    return content.getvalue()


def test_an_archive_with_one_table(column):
    text = rows(0, 1, 2)
    beside = {"export/": "", "readme.txt": "About", "__MACOSX/._data.csv": "x"}
    for content in (zipped({"data.csv": text, **beside}), zipped({"a.xlsx": workbook()}), gzip.compress(text.encode())):
        assert column(content)[0] == [0, 1, 2]


def test_other_archives_are_refused(column, monkeypatch):
    monkeypatch.setattr(table, "MOST_MEGABYTES", 1)
    for content, cause in [
        (zipped({"a.csv": "", "b.csv": ""}), 'is an archive of "a.csv", "b.csv"; unpack the one'),
        (zipped({}), "is an empty archive"),
        (zipped({"a.csv": "0" * 1_000_001}), "unpacks to more than the limit of 1 MB"),
        (gzip.compress(b"0" * 1_000_001), "unpacks to more than the limit of 1 MB"),
        (gzip.compress(rows(1, 2, 3).encode())[:-9], "damaged"),
        (zipped({"a.zip": zipped({"a.csv": ""})}), "another kind of archive"),
    ]:
        with pytest.raises(CaseError, match=cause):
            column(content)


@pytest.mark.parametrize("drift_s", [-0.0001, 0.0001, -0.01, -0.07, 0.07])
def test_times_may_drift(column, drift_s):
    assert column(workbook(drift_s=drift_s), periods=26) == (list(range(26)), "")


def test_the_first_sheet_is_the_first_that_shows_cells(column):
    assert column(workbook("hidden"))[0] == [0, 1, 2]
    assert column(None, sheet="old")[0] == [99, 99, 99]
    assert column(workbook("chart"))[0] == [0, 1, 2]
    with pytest.raises(CaseError, match='has no sheet "chart" with cells; choose from "data"'):
        column(None, sheet="chart")


@pytest.mark.parametrize("stray_format", ["yyyy-mm-dd", "[h]:mm"])
@pytest.mark.parametrize("stray", [3e6, 1e9, 1e18, -1e12, -1e300])
def test_a_huge_number_in_the_format_of_a_date_does_no_harm(column, capfd, stray, stray_format):
    assert column(workbook(stray=stray, stray_format=stray_format))[0] == [0, 1, 2]
    assert not capfd.readouterr().err
