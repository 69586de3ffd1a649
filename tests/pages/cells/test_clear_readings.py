"""A clear reading is never replaced, and a cell is sure only if its symbols and its ink match."""

import cv2
import numpy as np
import pytest
from PIL import Image, ImageDraw

import digitrec
from digitrec.pages.grid.sheet import Sheet
from tests.support.pages import HEIGHT, MARGIN, WIDTH, font, table_page

OTHERS = ["37.25", "42.53", "25.74", "53.42", "34.57", "72.35", "45.23", "27.54", "57.32", "23.47", "43.72", "32.45"]


def page_with(*columns):
    """They stand between two columns of ordinary numbers."""
    return table_page([[OTHERS[n % 12], *row, OTHERS[-n % 12]] for n, row in enumerate(zip(*columns, strict=True))])


def read(page):
    """The cells and the values of the inner columns."""
    (table,) = digitrec.read_tables(page, words=False)
    return list(zip(*table.rows, strict=True))[1:-1], table.to_pandas().values.T[1:-1].tolist()


def is_sure(cell):
    return cell["status"] != "rejected" and cell["confidence"] >= 0.9


@pytest.mark.parametrize(
    ("texts", "values"),
    [
        ("12,500 1,234 45,210 985 601 23,450", [12500, 1234, 45210, 985, 601, 23450]),
        ("2.5 3.1 22 4.7 35 2.8 3.3 47 5.2 4.4", None),
        ("6.50 .75 .50 .25 .45 .30 .85", None),
        ("1 2 3 4 5 6 7 8 9 10 1 2 3", None),
        ("(4.7) (23.5) (7.2) (35.4) (2.3) (27.5)", [4.7, 23.5, 7.2, 35.4, 2.3, 27.5]),
        ("4.75 (23.50) 7.25 35.40 (2.35) 27.50", [4.75, -23.5, 7.25, 35.4, -2.35, 27.5]),
    ],
)
def test_a_column_keeps_its_written_values(texts, values):
    assert read(page_with(texts.split()))[1] == [values or list(map(float, texts.split()))]


def test_points_part_thousands_beside_a_million():
    (table,) = digitrec.read_tables(table_page([["12.500", "37.254"], ["45.210", "1.234.500"], ["5.732", "23.450"]]))
    assert table.to_pandas().values.tolist() == [[12500, 37254], [45210, 1234500], [5732, 23450]]


def test_a_mark_that_nothing_explains_is_doubtful_among_whole_numbers():
    (table,) = digitrec.read_tables(table_page([["12.500", "37"], ["985", "42"], ["45.210", "53"], ["734", "25"]]))
    assert [is_sure(row[0]) for row in table.rows][::2] == [False, False]
    assert "thousands or decimals" in table.rows[0][0]["warning"]


def test_ink_that_says_more_than_a_number_gives_no_sure_number():
    odd = ["348¹", "10³", "<0.05", "~35", "5±2", "▲1.80", "12 1/2", "1.5k", "4.25 CR", "9:30 pm", "125   347"]
    plain = [str(231 + 17 * n) for n in range(len(odd))]
    (cells,), _ = read(page_with([text for pair in zip(odd, plain, strict=True) for text in pair]))
    assert [text for text, cell in zip(odd, cells[::2], strict=True) if cell["text"] and is_sure(cell)] == []
    assert [cell["text"] for cell in cells[1::2] if is_sure(cell)] == plain
    assert [cell["text"] for cell in cells[:4:2]] == ["348", "10"]
    assert "raised mark" in cells[0]["warning"] and "several numbers" in cells[-2]["warning"]


def test_a_sum_does_not_vouch_for_a_number_with_letters():
    rows = [["2.5k", "347", "523"], ["3.2k", "235", "274"], ["4.7k", "452", "357"], ["10.4k", "1034", "1154"]]
    (table,) = digitrec.read_tables(table_page(rows), words=False)
    assert [one["holds"] for one in table["sums"]] == [True] * 3
    assert not any(is_sure(row[0]) for row in table.rows)


def middle_of(row, column=1):
    return MARGIN + WIDTH * column + WIDTH // 2, MARGIN + HEIGHT * row + HEIGHT // 2


def test_a_struck_number_is_doubtful_with_the_cause():
    page, (x, y) = page_with(["2375", "5432", "4750", "3527", "7243"]), middle_of(2)
    (cells,), _ = read(cv2.line(page, (x - 8, y), (x + 54, y), 20, 2))
    assert [is_sure(cell) for cell in cells] == [True, True, False, True, True]
    assert cells[2]["text"] == "4750" and "struck out" in cells[2]["warning"]


def test_a_cell_with_any_mark_is_no_sure_blank():
    image = Image.fromarray(page_with(["2375", '"', "", "", "", "3527", "7243"]))
    draw, (x, y) = ImageDraw.Draw(image), middle_of(3)
    draw.text(middle_of(2), "57", 228, font(22), "mm")  # Faint pencil.
    draw.line([(x - 9, y + 3), (x + 9, y - 4)], 120, 1)  # A hasty dash.
    (cells,), _ = read(np.array(image))
    assert [cell["status"] == "blank" and is_sure(cell) for cell in cells[1:5]] == [False, False, False, True]


def test_an_upright_table_of_words_stays_upright():
    words = ["million", "illinois", "bolts", "zoology", "sizes", "oils", "lessons", "gloss", "billion", "soils"]
    page = table_page([[*np.roll(words, n)[:7], str(23 + n)] for n in range(12)], level=None, upright=None)
    (table,) = digitrec.read_tables(page, words=False)
    assert table["turned"] == 0 and [row[-1]["text"] for row in table.rows] == list(map(str, range(23, 35)))
    assert [Sheet.of_page(np.ascontiguousarray(one)).is_on_its_side for one in (page, page.T)] == [False, True]
