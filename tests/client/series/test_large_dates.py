import io

import xlsxwriter

from heatplan_client.series.workbook import read_sheet


def test_a_date_beyond_the_year_9999_is_read_as_its_number():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as workbook:
        workbook.add_worksheet().write_number(0, 0, 3e6, workbook.add_format({"num_format": "yyyy-mm-dd hh:mm"}))
    assert read_sheet(content.getvalue(), "")[0] == [["3000000"]]
