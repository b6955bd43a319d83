import io
import zipfile
from datetime import date, datetime, time

import pytest
import xlsxwriter

from barnflow.errors import InputError
from barnflow.readers import limits
from tests.readers.tables import CLEAN, CLEAN_ROWS, HEADER, column, rows_of, told, utc

NAMES = CLEAN[0].split(",")
AS_TEXT = [line.split(",") for line in CLEAN]
TYPED = [NAMES, *([datetime.fromisoformat(row[0][:19]), *map(float, row[1:])] for row in AS_TEXT[1:])]


def workbook(sheets, corner=(0, 0), **options):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "dd/mm/yy hh:mm", **options}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(corner[0] + number, corner[1], row)
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        lambda: workbook({"Data": TYPED}),
        lambda: workbook({"Data": AS_TEXT}),
        lambda: workbook({"Data": TYPED}, date_1904=True),
        lambda: workbook({"Data": [["North barn"], [], *TYPED]}, corner=(3, 2)),
        lambda: workbook({"Notes": [["Taken in", "January"]], "Empty": [], "Data": TYPED}),
    ],
    ids=["typed", "text", "1904", "titles and margins", "later sheet"],
)
def test_a_workbook_gives_the_same_as_the_csv(read, content):
    assert rows_of(read(content())) == CLEAN_ROWS


def test_date_and_time_cells_are_put_together(read):
    rows = [["Date", "Time", *NAMES[1:3]], [date(2024, 2, 1), time(14, 5), 420, 900]]
    assert column(read(workbook({"Data": rows})), "time") == [utc(2024, 2, 1, 13, 5)]


def test_a_number_cell_is_never_taken_for_thousands(read):
    rows = [[*HEADER.split(","), "activity"], ["2024-01-13 10:00Z", 420, 900, 1.125]]
    assert column(read(workbook({"Data": rows})), "activity") == [1.125]


def test_notes_count_rows_as_the_sheet_does(read):
    assert 'row 8: "Mean"' in told(read(workbook({"Data": [*TYPED, ["Mean", 420]]}, corner=(3, 0))))


def test_two_sheets_of_readings_ask_for_one(read):
    content = workbook({"North": TYPED[:2], "South": TYPED})
    with pytest.raises(InputError, match=r'"North", "South"\. Choose one with --sheet'):
        read(content)
    assert rows_of(read(content, sheet="south")) == CLEAN_ROWS
    with pytest.raises(InputError, match='no sheet "East"'):
        read(content, sheet="East")


def test_a_workbook_that_unpacks_hugely_is_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "SMALL_BYTES", 1_000_000)
    file = io.BytesIO(workbook({"Data": TYPED}))
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet2.xml", b" " * 5_000_000)
    with pytest.raises(InputError, match="too large: it unpacks to 5"):
        read(file.getvalue())


def test_a_stray_cell_in_the_far_corner_is_refused_before_it_fills_the_memory(read):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "time")
        sheet.write("XFD5000", "stray")
    with pytest.raises(InputError, match="5000 rows and 16384 columns"):
        read(file.getvalue())
