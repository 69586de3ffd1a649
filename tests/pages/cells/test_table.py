from decimal import Decimal

import pytest

from digitrec.pages.cells.brackets import Meaning, meanings_of
from digitrec.pages.cells.formats import Format, formats_of
from digitrec.pages.cells.sums import name_of, sums_in
from digitrec.pages.cells.table import Cell
from digitrec.pages.cells.typed import content_of
from digitrec.pictures.geometry import Box


def test_a_rejected_cell_gives_no_text():
    assert Cell("rejected", 0.2, Box(0, 0, 9, 9), "17").text is None


@pytest.mark.parametrize(
    ("typed", "status", "text"), [(" −1 234,5", "number", "-1234,5"), ("=1+1", "text", None), ("?", "unreadable", None)]
)
def test_what_a_person_types(typed, status, text):
    assert (content_of(typed).status, content_of(typed).text) == (status, text)


def test_a_format_mends_a_point_that_is_lost_or_drawn_out():
    assert Format(r"\d?\.\d\d", ".").mended("-05") == ".05"
    assert formats_of([["1.25", "0.40", "112", "3.00", "2.75"]], ".")[0].mended("112") == "1.12"


def test_a_total_that_fails_is_found_beside_those_that_hold():
    rows = [[Decimal(value) for value in row] for row in ([120, 31, 7], [305, 58, 9], [425, 89, 17])]
    assert [name_of(one.total) for one in sums_in(rows)] == ["A3", "B3", "C3"]


def test_brackets_among_bare_amounts_make_a_negative():
    assert meanings_of({(0, 0): "bare", (1, 0): "bracketed", (2, 0): "bare"}) == {(1, 0): Meaning(True, True)}
