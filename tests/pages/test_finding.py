"""The grid, from pages whose geometry is known."""

import cv2
import numpy as np
import pytest
from PIL import Image, ImageDraw

import digitrec
from digitrec.pages.grid.flattening import _sharpness, _shift_and_spread
from tests.support.pages import (
    HEIGHT,
    MARGIN,
    NUMBERS,
    WIDTH,
    curved,
    font,
    numbers_of,
    photographed,
    table_page,
    texts_of,
)


def tables(page, **options):
    return digitrec.read_tables(np.ascontiguousarray(page), words=False, **options)


def striped():
    page = table_page(level=None, upright=None)
    for row in range(0, len(NUMBERS), 2):
        band = page[MARGIN + row * HEIGHT : MARGIN + (row + 1) * HEIGHT, MARGIN:-MARGIN]
        band[:] = band * 0.85
    return page


PAGES = {
    "ruled": table_page,
    "dotted": lambda: table_page(level="dotted", upright="dotted"),
    "no rules, under a title": lambda: table_page(level=None, upright=None, title="Returns for 1994, sheet 3"),
    "only rows ruled": lambda: table_page(upright=None),
    "only columns ruled": lambda: table_page(level=None),
    "striped": striped,
    "at the edge": lambda: table_page(margin=0),
    "light on dark": lambda: 255 - table_page(),
    "skewed": lambda: np.array(Image.fromarray(table_page()).rotate(9, Image.BICUBIC, True, fillcolor=245)),
    "skewed, no rules": lambda: np.array(
        Image.fromarray(table_page(level=None, upright=None)).rotate(-6, Image.BICUBIC, True, fillcolor=245)
    ),
    "curved": lambda: curved(table_page(), 22),
}


@pytest.mark.parametrize("kind", PAGES)
def test_every_number_lands_in_its_cell_and_no_word_becomes_one(kind):
    (table,) = tables(PAGES[kind]())
    assert texts_of(table) == numbers_of(NUMBERS)
    statuses = [[cell["status"] for cell in row] for row in table["rows"]]
    assert statuses[0] == ["text"] * 4 and statuses[4] == ["text", "blank", "blank", "blank"]


def test_in_a_photograph_each_box_lies_where_its_cell_does():
    picture, matrix = photographed(table_page())
    (table,) = tables(picture)
    assert texts_of(table) == numbers_of(NUMBERS)
    mesh = np.stack(np.meshgrid(np.arange(5) * WIDTH, np.arange(8) * HEIGHT), -1) + MARGIN
    assert np.array(table["corners"]) == pytest.approx(cv2.perspectiveTransform(mesh.astype(float), matrix), abs=4)


@pytest.mark.parametrize("turns", [1, 2, 3])
def test_a_turned_page_is_read_and_its_boxes_are_those_of_the_picture(turns):
    page = table_page()
    (table,) = tables(np.rot90(page, turns))
    assert texts_of(table) == numbers_of(NUMBERS) and table["turned"] == 360 - 90 * turns
    cell = np.zeros_like(page)
    cell[MARGIN + HEIGHT : MARGIN + 2 * HEIGHT, MARGIN + WIDTH : MARGIN + 2 * WIDTH] = 1
    left, top, width, height = cv2.boundingRect(np.rot90(cell, turns).copy())
    assert table["rows"][1][1]["box"] == pytest.approx([left, top, left + width, top + height], abs=3)


def test_an_empty_column_an_empty_last_row_and_dashes_are_kept():
    rows = [[a, "", b, "–"] for a, b in [("12", "3.5"), ("47", "2.0"), ("53", "7.4"), ("28", "4.3")]] + [[""] * 4]
    (table,) = tables(table_page(rows))
    assert texts_of(table) == numbers_of(rows)
    assert [cell["status"] for cell in table["rows"][0]] == ["number", "blank", "number", "dash"]


@pytest.mark.parametrize("rules", ["solid", None])
def test_two_tables_on_a_page_come_from_the_top(rules):
    other = [["351", "27", "4.5", "73"], ["42", "538", "7.2", "24"], ["75", "43", "3.7", "52"]]
    found = tables(np.vstack([table_page(other, rules, rules), table_page(NUMBERS, rules, rules)]))
    assert list(map(texts_of, found)) == [other, numbers_of(NUMBERS)]


def test_a_statement_with_phrases_keeps_its_columns():
    rows = [["Date", "Details", "Paid out", "Balance"]]
    rows += [[f"1{n}/03/2024", f"Payment to shop {n + 2}", f"{n + 2}4.50", f"2,{7 - n}35.75"] for n in range(6)]
    (table,) = tables(table_page(rows, None, None, width=280))
    assert texts_of(table) == numbers_of(rows)


def test_a_page_of_prose_or_of_nothing_has_no_table(rng, caplog):
    prose = Image.new("L", (900, 400), 245)
    for line in range(9):
        sentence = f"In {1890 + line} the gauge stood {line + 2} feet above the ground, beside the old mill."
        ImageDraw.Draw(prose).text((30, 30 + 38 * line), sentence, 20, font(22))
    shapes = [(1, 1), (33, 3000), (300, 400)]
    assert digitrec.read_tables([prose, np.full((200, 300), 250), *(rng.integers(0, 256, one) for one in shapes)]) == []
    assert caplog.text.count("no table of numbers was found") == 5


def test_writing_that_crosses_a_rule_stays_whole_and_leaves_the_next_cell_empty():
    rows = [["52", "", "37"], ["43", "75", ""], ["24", "", "58"], ["", "", ""], ["35", "27", "74"]]
    image = Image.fromarray(table_page(rows))
    ImageDraw.Draw(image).text((MARGIN + WIDTH + 60, MARGIN + 3 * HEIGHT + 4), "257", 20, font(24), "ls")
    rows[2][1] = "257"
    assert texts_of(tables(np.array(image))[0]) == rows


def test_two_numbers_between_two_rules_are_not_run_together():
    rows = [[f"{n + 2}3", f"{n + 2}7      4{n + 2}" if n % 2 else "25", f"5{n + 2}", f"7{n + 2}"] for n in range(6)]
    (table,) = tables(table_page(rows))
    assert [" ".join(row).split() for row in texts_of(table)] == [" ".join(row).split() for row in rows]


def test_too_many_cells_are_refused_before_any_is_read(monkeypatch):
    monkeypatch.setattr("digitrec.pages.cells.search.MOST_CELLS", 27)
    monkeypatch.setattr("digitrec.pages.cells.search.Cells", None)
    with pytest.raises(digitrec.DigitrecError, match="28 cells are over the limit of 27"):
        tables(table_page())


def test_the_sharpness_of_a_warp_is_that_of_its_plain_twin(rng):
    points, terms = rng.uniform(-1, 1, (3, 500)).astype(np.float32), np.float32([0.1, 0.02, -0.03, 0.2, 0.05])
    shift, spread = _shift_and_spread(terms, points[0])
    places = ((points[1] - shift) / spread + 2) / 0.05
    profile = np.maximum(0, 1 - np.abs(places - np.arange(82)[:, None])) @ points[2]
    assert _sharpness(terms, points, 0.05) == pytest.approx(np.square(profile[2:] - profile[:-2]).sum(), rel=1e-3)
