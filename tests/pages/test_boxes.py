"""Handwritten numbers with a box for each digit."""

import numpy as np
import pytest
from PIL import Image, ImageDraw

import digitrec
from tests.support.pages import font, table_page, texts_of

WIDTH, HEIGHT = 56, 64
ROWS = [["317", "452"], ["627", "734"], ["472", "263"], ["735", "547"], ["273", "326"]]


@pytest.fixture
def form(mnist):
    """Reads a page whose boxes have these gaps within a number, and between two rows."""

    def tables(rows, across, down, headings=""):
        page = Image.new("L", (1200, 900), 245)
        draw = ImageDraw.Draw(page)
        for number, heading in enumerate(headings):
            draw.text((450 + (WIDTH + across) * number + WIDTH / 2, 130), heading, 20, font(20), "mm")
        for row, texts in enumerate(rows):
            top = 160 + (HEIGHT + down) * row
            draw.text((160, top + HEIGHT / 2), "Green list", 20, font(26), "lm")
            for column, text in enumerate(texts):
                for box, digit in enumerate(text):
                    left = 450 + (WIDTH + across) * (box + (len(text) + 1) * column)
                    draw.rectangle((left, top, left + WIDTH, top + HEIGHT), outline=40, width=2)
                    if digit != " ":
                        ink = Image.fromarray(mnist.train_images[mnist.train_labels == digit][row + 10])
                        page.paste(30, (left + 3, top + 7), ink.resize((50, 50), Image.Resampling.BICUBIC))
        return digitrec.read_tables(page.rotate(1.5, Image.Resampling.BICUBIC, fillcolor=245))

    return tables


def numbers_in(table):
    return [cell for row in table["rows"] for cell in row if cell["text"]]


def assert_read(table, true):
    """Each has its length, and few are misread, none of them for sure."""
    found = numbers_in(table)
    assert [len(cell["text"]) for cell in found] == list(map(len, true))
    misread = [cell["confidence"] for cell, text in zip(found, true, strict=True) if cell["text"] != text]
    assert len(misread) <= 2 and all(confidence < 0.9 for confidence in misread)
    assert sum(cell["confidence"] >= 0.9 for cell in found) >= len(true) / 2


@pytest.mark.parametrize("across", [0, 10], ids=["in a strip", "separate"])
def test_a_row_of_boxes_that_stands_apart_is_one_number_though_all_are_as_long(form, across):
    (table,) = form(ROWS, across, down=26)
    assert_read(table, [text for row in ROWS for text in row])


def test_the_first_boxes_may_be_empty(form):
    rows = [["317"], [" 27"], ["472"], ["  5"], [" 73"], ["247"]]
    (table,) = form(rows, across=10, down=26)
    assert_read(table, [text.strip() for (text,) in rows])
    assert table["rows"][0][0]["words"] == "Green list"


def test_boxes_with_a_heading_each_stay_apart(form):
    (table,) = form([row[:1] for row in ROWS], across=10, down=26, headings=["Art", "Law", "Gym"])
    found = numbers_in(table)
    assert {len(cell["text"]) for cell in found} == {1} and not table["merged"]
    assert not any("part of a number" in (cell["warning"] or "") for cell in found)


@pytest.mark.parametrize("gap", [0, 10], ids=["touching", "tiles"])
def test_a_plain_grid_of_digits_stays_apart_and_is_not_sure(form, gap):
    (table,) = form([row[:1] for row in ROWS], across=gap, down=gap)
    found = numbers_in(table)
    assert [len(cell["text"]) for cell in found] == [1] * 15
    assert all(cell["confidence"] < 0.9 and "part of a number" in cell["warning"] for cell in found)


def on_a_page(*tables):
    page = np.full((900, 1200), 245, np.uint8)
    for number, rows in enumerate(tables):
        drawn = table_page(rows, width=66, margin=12)
        page[200 + 68 * number :, 300:][: len(drawn), : drawn.shape[1]] = drawn
    return page


def test_strips_of_cells_with_numbers_of_their_own_stay_apart():
    rows = [["12", "7", "35", "4"], ["3", "5", "2", "7"], ["24", "53", "6", "17"]]
    (table,) = digitrec.read_tables(on_a_page(*([row] for row in rows)))
    assert texts_of(table) == rows


def test_a_small_grid_of_two_rows_is_no_strip():
    rows = [list("37524"), list("52473")]
    (table,) = digitrec.read_tables(on_a_page(rows))
    assert texts_of(table) == rows
