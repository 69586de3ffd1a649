"""Printed documents: as PDFs with text of their own, and as scans of those."""

import json

import numpy as np
import openpyxl
import pypdfium2
import pytest
from PIL import Image, ImageDraw

import digitrec
from digitrec.pages.cells.layout import blank_table
from digitrec.pages.cells.ledgers import read_ledgers
from digitrec.pages.cells.words import reader_of_words
from digitrec.pages.grid.turns import Turns
from digitrec.pictures.ink import Page
from tests.support.pages import NUMBERS, font, numbers_of, table_page, texts_of
from tests.support.pdfs import Sheet, pdf_of, scan_of, shown

GOODS = [
    ["District", "Wool", "Salt", "Rope"],
    ["Ashwick", "1,204", "37.5", "418"],
    ["Birchford", "873", "42.7", "-25"],
    ["Elmbury", "25,316", "3.4", "752"],
    ["Oakton", "437", "57.2", "234"],
]


@pytest.fixture(params=["pdf", "scan"])
def read(request):
    def tables(*sheets):
        pdf = pdf_of("page.pdf", *sheets)
        return digitrec.read_tables(pdf if request.param == "pdf" else scan_of(pdf))

    return tables


def stated(*sheets, **font):
    return digitrec.read_tables(pdf_of("page.pdf", *sheets, **font))


def many_rows(first, count):
    return [[f"Place {n}", str(37 * n % 911), f"{n * 1.7:.1f}", str(n * n)] for n in range(first, first + count)]


def test_a_table_among_prose_is_read_whole_with_its_title_and_notes(read):
    sheet = Sheet().prose(60, 60, 6).text(60, 165, "Goods received in the year").table(GOODS, 190)
    (table,) = read(sheet.text(60, 274, "Source: the county returns", 8).prose(60, 310, 6))
    assert shown(table) == GOODS and table["headings"] == 1
    assert (table["title"], table["notes"]) == ("Goods received in the year", ["Source: the county returns"])
    frame = table.to_pandas()
    assert list(frame.columns) == GOODS[0] and frame["Wool"].tolist() == [1204, 873, 25316, 437]
    assert table.to_pandas(headings=False).shape == (5, 4)


def test_a_wrapped_cell_stays_one_cell_of_one_row(read):
    rows = [GOODS[0], ["Ashwick and the farms\nalong the river", *GOODS[1][1:]], *GOODS[2:4]]
    rows.append(["Oakton with its mills\nand its harbour", *GOODS[4][1:]])
    (table,) = read(Sheet().table(rows, 100))
    assert shown(table) == [[text.replace("\n", " ") for text in row] for row in rows]


def test_tables_side_by_side_or_beside_prose_are_kept_apart(read):
    narrow = [row[:3] for row in GOODS]
    sheet = Sheet().table(narrow, 100, 50, 170, 60).table(narrow, 100, 320, 440, 60)
    sheet.prose(50, 260, 14, 44).table(narrow, 300, 320, 440, 60)
    assert list(map(shown, read(sheet))) == [narrow] * 3


def test_white_headings_on_a_dark_band_are_read(read):
    sheet = Sheet().fill(54, 87, 390, 105, 0.2).rows(GOODS[:1], 100, before="1 g").rows(GOODS[1:], 118)
    assert shown(read(sheet)[0]) == GOODS


def test_a_sideways_table_is_read(read):
    (table,) = read(Sheet(turned=True).table(GOODS, 400))
    assert shown(table) == GOODS and table["turned"] == 270


def test_spaced_thousands_are_one_number_and_a_currency_sign_makes_no_column(read):
    rows = [
        ["Item", "Net", "Gross"],
        ["Rope", "12 345", "4 527"],
        ["Paint", "1 234 567", "735"],
        ["Glue", "452", "27 430"],
    ]
    sheet = Sheet().table(rows, 100, step=100).text(270, 116, "$").text(270, 148, "$")
    assert shown(read(sheet)[0]) == [[text.replace(" ", "") for text in row] for row in rows]


def test_a_spanning_heading_is_a_merged_cell_and_names_each_of_its_columns(cli):
    rows = [["District", "Men", "Women", "Men", "Women"], *([*row, "5"] for row in GOODS[1:])]
    sheet = Sheet().rule(56, 70, 454).text(260, 82, "Town", align="centre").text(400, 82, "Country", align="centre")
    sheet.rule(205, 87, 314).rule(345, 87, 454).rule(56, 104, 454).rows(rows, 100)
    (table,) = stated(sheet)
    assert list(table.to_pandas().columns) == ["District", "Town Men", "Town Women", "Country Men", "Country Women"]
    cli("table", "page.pdf", "--out=book.xlsx")
    book = openpyxl.load_workbook("book.xlsx").active
    assert sorted(map(str, book.merged_cells.ranges)) == ["A1:A2", "B1:C1", "D1:E1"] and book["B1"].font.bold


def test_what_a_number_means_is_kept():
    texts = ["$1,250.50", "(4.50)", "71%", "12.25*", "<0.05", "3–5", "2.5k", "7.75", "–"]
    sheet = Sheet().table([["Item", "Net", "Count"], *([f"Item {n}", one, "7"] for n, one in enumerate(texts))], 100)
    (table,) = stated(sheet.text(240, 224, "2", 6))
    cells = [row[1] for row in table["rows"][1:]]
    assert [cell["text"] for cell in cells] == ["1,250.50", "-4.50", "71", "12.25", None, None, None, "7.75", None]
    assert [cell["words"] for cell in cells[4:7]] == texts[4:7] and cells[-1]["status"] == "dash"
    assert [cell["written"] for cell in cells if cell["written"]] == ["12.25*", "7.75^2"]


@pytest.mark.parametrize("hidden", ["3 Tr", "1 g", "covered"])
def test_text_that_the_page_does_not_show_is_not_used(hidden):
    wrong = [[text.replace("3", "8") for text in row] for row in GOODS]
    sheet = Sheet().rows(wrong, 400, before=hidden.replace("covered", ""))
    if hidden == "covered":
        sheet.fill(40, 380, 500, 500, 1)
    assert list(map(shown, stated(sheet.table(GOODS, 100)))) == [GOODS]


def test_a_font_that_names_other_digits_than_it_draws_is_read_from_the_picture():
    names = "\n".join(f"<3{digit}> <003{(digit + 1) % 10}>" for digit in range(10))
    assert shown(stated(Sheet().table(GOODS, 100), names=names)[0]) == GOODS


def test_a_picture_of_a_table_is_read_beside_one_in_text():
    Image.fromarray(table_page()).save("picture.jpg", quality=95)
    with pypdfium2.PdfDocument(pdf_of("text.pdf", Sheet().table(GOODS, 100))) as document:
        picture, page = pypdfium2.PdfImage.new(document), document[0]
        picture.load_jpeg("picture.jpg", inline=True)
        picture.set_matrix(pypdfium2.PdfMatrix().scale(320, 214).translate(60, 300))
        page.insert_obj(picture)
        page.gen_content()
        document.save("both.pdf")
    first, second = digitrec.read_tables("both.pdf")
    assert shown(first) == GOODS and texts_of(second) == numbers_of(NUMBERS)


def test_a_chart_and_a_numbered_list_are_no_tables():
    sheet = Sheet()
    for n in range(6):
        sheet.text(80, 100 + 25 * n, str(250 - 50 * n), align="right").text(110 + 50 * n, 245, str(2001 + n))
        sheet.text(60, 400 + 14 * n, f"{n + 1}.").prose(90, 400 + 14 * n, 1)
    assert not stated(sheet)


def test_numbers_in_rows_and_columns_that_are_in_no_table_are_named(cli):
    sheet, sideways = Sheet().table([GOODS[0], *many_rows(1, 12)], 100), Sheet().table(GOODS, 500)
    sheet.drawn += ["q 0 1 -1 0 700 100 cm", *sideways.drawn, "Q"]
    done = cli("table", pdf_of("page.pdf", sheet), "--out=book.xlsx")
    assert "numbers stand in rows and columns" in " ".join(done.err.split())
    assert any("in no table" in str(row[1]) for row in openpyxl.load_workbook("book.xlsx")["Notes"].values)


@pytest.mark.parametrize("repeats_its_headings", [True, False])
def test_a_table_over_three_pages_is_one_sheet(cli, repeats_its_headings):
    again = GOODS[:1] if repeats_its_headings else []
    sheets = [Sheet().text(60, 60, "Table 4. Goods").table([GOODS[0], *many_rows(1, 42)], 90)]
    sheets += [Sheet().rows([*again, *many_rows(43, 42)], 70), Sheet().rows([*again, *many_rows(85, 5)], 70)]
    for number, sheet in enumerate(sheets, 1):
        sheet.text(300, 810, f"Page {number} of 3")
    done = cli("table", pdf_of("long.pdf", *sheets), "--out=book.xlsx", "--format=json")
    assert [table["continues"] for table in json.loads(done.out)] == [False, True, True]
    joined, notes = openpyxl.load_workbook("book.xlsx").worksheets
    assert [row[0] for row in joined.values] == ["District", *(row[0] for row in many_rows(1, 89))]
    assert ("long", "long.pdf, page 2, table 1: rows 44 to 85.") in notes.values


def test_like_tables_with_titles_of_their_own_are_not_joined():
    sheets = [Sheet().text(60, 60, f"Table {n}. Goods").table([GOODS[0], *many_rows(n, 42)], 90) for n in (4, 5)]
    assert [table["continues"] for table in stated(*sheets)] == [False, False]


def boxes(headings, rows, width):
    """A grid of narrow cells, with each heading over the column of its key."""
    sheet, count = Sheet(), len(rows[0])
    for column, text in headings.items():
        sheet.text(202 + width * column, 96, text)
    for number, row in enumerate(rows):
        sheet.text(100, 113 + 18 * number, f"Ward {'ABCDE'[number]}").rule(200, 118 + 18 * number, 200 + width * count)
        for column, text in enumerate(row):
            sheet.text(195 + width * (column + 1), 113 + 18 * number, text, align="right")
    for column in range(count + 1):
        sheet.fill(200 + width * column, 100, 200.6 + width * column, 100 + 18 * len(rows))
    return sheet.rule(200, 100, 200 + width * count)


def numbers_in(table):
    return [[text for text in row if text] for row in texts_of(table)[table["headings"] :]]


def test_the_boxes_of_a_comb_are_one_number(read):
    (table,) = read(boxes({0: "Votes"}, [" 235", "4573", "  27", "7342", " 524"], 16))
    assert numbers_in(table) == [["235"], ["4573"], ["27"], ["7342"], ["524"]]
    assert table.to_pandas()["Votes"].tolist() == [235, 4573, 27, 7342, 524]


def test_boxes_that_are_filled_up_with_zeros_are_one_number_even_without_a_heading():
    rows = ["024", "137", "005", "062", "073"]
    (table,) = digitrec.read_tables(table_page(list(map(list, rows)), width=50))
    assert numbers_in(table) == [[row] for row in rows]


def test_boxes_with_a_heading_each_stay_apart():
    rows = [" 235", "4573", "  27"]
    assert numbers_in(stated(boxes(dict(enumerate("ABCD")), rows, 16))[0]) == [list(row.strip()) for row in rows]


def test_the_thousands_and_cents_of_a_ledger_are_one_number(read):
    rows = [["225", "108", "43"], ["", "218", "46"], ["5", "087", "00"], ["40", "000", "27"]]
    (table,) = read(boxes({0: "Dollars", 2: "Cts"}, rows, 30))
    assert numbers_in(table) == [["225108.43"], ["218.46"], ["5087.00"], ["40000.27"]]


def test_hours_and_minutes_stay_apart():
    rows = [["7", "05"], ["12", "30"], ["9", "00"]]
    assert numbers_in(stated(boxes({0: "Hour", 1: "Min"}, rows, 30))[0]) == rows


def test_a_rate_in_a_row_of_totals_is_no_failed_sum():
    rows = [["Ashwick", "109", "93", "0.9"], ["Elmbury", "123", "290", "2.8"], ["Oakton", "269", "397", "1.1"]]
    (table,) = stated(Sheet().table([GOODS[0], *rows, ["Total", "501", "780", "1.4"]], 100))
    assert [one["holds"] for one in table["sums"]] == [True, True]


@pytest.mark.parametrize("marks", [",.", "  "])
def test_amounts_with_their_own_marks_are_read_across_a_ledgers_rules(marks):
    rows = [["225", "108", "43"], ["117", "700", "25"], ["35", "680", "00"], ["327", "201", "04"]]
    image = Image.fromarray(table_page([[""] * 3] * 4, width=66))
    table = blank_table([[[60 + 66 * column, 60 + 44 * row] for column in range(4)] for row in range(5)], 0)
    for (row, column), cell in table.cells():
        text = rows[row][column]
        ImageDraw.Draw(image).text((66 + 66 * column, 82 + 44 * row), text + f"{marks} "[column], 20, font(28), "lm")
        cell.status, cell.guess = "number", "9" * len(text)  # As if the rules had spoilt each.
    table.formats = [None] * 3
    read_ledgers(table, Turns(Page(np.array(image), image.size)), reader_of_words())
    expected = (
        [[f"{a}{b}.{c}", "", ""] for a, b, c in rows] if marks.strip() else [["9" * len(x) for x in r] for r in rows]
    )
    assert texts_of(table) == expected


def test_a_full_grid_of_single_digits_is_no_comb_for_one_empty_corner():
    rows = [[str((3 * row + column) % 9 + 1) for column in range(6)] for row in range(8)]
    rows[0][0] = ""
    assert texts_of(digitrec.read_tables(table_page(rows, width=50))[0]) == rows


def test_numbers_beside_a_column_of_ranges_are_no_ledger(read):
    rows = [["Ashwick", "(1.1-1.2)", "60,721"], ["Elmbury", "(1.7-2.3)", "730"], ["Oakton", "(2.2-3.0)", "452"]]
    (table,) = read(Sheet().table([["District", "Range", ""], *rows, ["Birchford", "", "4,181"]], 100))
    assert [row[-1] for row in texts_of(table)[1:]] == ["60,721", "730", "452", "4,181"]
