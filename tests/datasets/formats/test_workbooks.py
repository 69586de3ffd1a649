import datetime
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest

from digitrec import load_dataset
from digitrec._util.errors import InputError
from digitrec.datasets.formats.spreadsheets import sheets_of
from tests.support.layouts import table

MORNING = datetime.datetime(2026, 2, 1, 9, 5, 7)
ACCOUNTING = r'_("$"* #,##0.00_);_("$"* \(#,##0.00\);_("$"* "-"??_);_(@_)'
CELLS = [
    (43.375, "0.0", "43.4"),
    (2.675, "0.00", "2.68"),
    (99.96, "0.0", "100.0"),
    (-0.04, "0.0", "0.0"),
    (1.1 * 3, "General", "3.3"),
    (100.1 - 100, "General", "0.1"),
    (0.00001, "General", "0.00001"),
    (123456789012, "General", "123456789012"),
    (7, "000", "007"),
    (0.5, "#.00", ".50"),
    (1234, r"00\-000", "01-234"),
    (12500, "#,##0", "12,500"),
    (1234567, '#,##0,"k"', "1,235"),
    (43.375, '0" m2"', "43"),
    (0.12345, "0.0%", "12.3%"),
    (-4.5, ACCOUNTING, "-4.50"),
    (0, ACCOUNTING, "-"),
    (123.45, "[>=100]0;0.0", "123"),
    (12.5, "# ?/?", "12 1/2"),
    (0, "# ?/?", "0"),
    (12500, "0.00E+00", "1.25E+04"),
    (MORNING, "dd/mm/yyyy", "01/02/2026"),
    (MORNING, r"[$-407]d\.m\.yy;@", "1.2.26"),
    (MORNING, "yyyy-mm-dd hh:mm", "2026-02-01 09:05"),
    (MORNING, "d-mmm", "1-Feb"),
    (MORNING.date(), "mm-dd-yy", "2026-02-01 00:00:00"),  # Excel's short date, which differs between computers.
    (datetime.time(21, 30), "h:mm AM/PM", "9:30 PM"),
    (datetime.time(0, 2, 7, 260000), "mm:ss.0", "02:07.3"),
    (datetime.timedelta(hours=27, minutes=5), "[h]:mm", "27:05"),
]
STRICT = {
    rb"schemas.openxmlformats.org/(spreadsheetml|officeDocument|drawingml)/2006": rb"purl.oclc.org/ooxml/\1",
    rb"<workbook ": b'<workbook conformance="strict" ',
    rb"<workbookPr\b": b'<workbookPr dateCompatibility="0" ',
    rb"<left ?/><right ?/>": b"<start/><end/>",
}
EMPTY_FILL = {rb"<fill>.*?</fill>": b"<fill/>"}
ODD_FONT = {rb'<family val="2"': b'<family val="34"'}


@pytest.mark.parametrize("changes", [{}, STRICT, EMPTY_FILL, ODD_FONT], ids=["plain", "strict", "fill", "font"])
def test_a_cell_is_read_as_it_is_shown_whatever_wrote_the_workbook(changes):
    book = openpyxl.Workbook(iso_dates=changes is STRICT)
    for row, (value, form, _) in enumerate(CELLS, 1):
        book.active.cell(row, 1, value).number_format = form
    book.save("plain.xlsx")
    with zipfile.ZipFile("plain.xlsx") as plain, zipfile.ZipFile("typed.xlsx", "w") as typed:
        parts = {name: plain.read(name) for name in plain.namelist()}
        for pattern, new in changes.items():
            assert any(re.search(pattern, content) for content in parts.values())
            parts = {name: re.sub(pattern, new, content) for name, content in parts.items()}
        for name, content in parts.items():
            typed.writestr(name, content)
    assert sheets_of(Path("typed.xlsx")) == [[[shown] for _, _, shown in CELLS]]


@pytest.mark.parametrize(("scale", "form"), [(1 / 255, "0"), (257, "#,##0"), (1, "0;-0;;@")])
def test_a_format_leaves_pixels_as_they_are(mnist, scale, form):
    x, y = mnist.train_images[:6, 10:18, 10:18], mnist.train_labels[:6]
    book = openpyxl.Workbook()
    for row in table(x * float(scale), y):
        book.active.append(row)
    book.save("plain.xlsx")
    for row in book.active.iter_rows():
        for cell in row:
            cell.number_format = form
    book.save("formatted.xlsx")
    assert load_dataset("formatted.xlsx").digest == load_dataset("plain.xlsx").digest


def test_a_line_that_may_be_one_number_or_two_is_not_guessed():
    Path("a.csv").write_text("1,5\n2,7\n")
    with pytest.raises(InputError, match="1,5 may be one number or several"):
        sheets_of(Path("a.csv"))
