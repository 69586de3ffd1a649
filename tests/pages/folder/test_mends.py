"""What a mend, a change of structure and a failed sum may change, and what not."""

from pathlib import Path

import pytest

from digitrec.pages.cells.layout import Layout
from digitrec.pages.cells.table import Span
from digitrec.pages.cells.typed import was_right
from digitrec.pages.folder.journal import Journal
from digitrec.pages.folder.shapes import box_for
from digitrec.pages.folder.state import Folder
from digitrec.pages.review import mending
from digitrec.pages.review.review import Review
from digitrec.pages.review.scans import scan_of
from tests.support.helpers import FIXTURES
from tests.support.pages import HEIGHT, MARGIN, WIDTH, saved, table_page, texts_of
from tests.support.reviews import LEDGER, cell_of, check


@pytest.fixture
def review(folder):
    return Review(folder)


def table_of(review):
    return review.pages[0].result.tables[0]


def move_row_line(review, number, y):
    corners = mending.with_boundary(table_of(review).corners, "row", (300, y), number)
    review.mend(review.pages[0], Layout(0, [corners]))


def reshape(review, what, *span):
    return review.reshape(review.pages[0].stored.key, box_for(table_of(review), Span(*span)), what).id


def test_a_mend_changes_only_the_cells_that_it_touches_and_keeps_the_sums(review, monkeypatch):
    before, read_again = texts_of(table_of(review)), Folder.read_again

    def differently(*arguments):
        result = read_again(*arguments)
        for _, cell in result.tables[0].cells():
            cell.guess = cell.guess and "9"
        return result

    monkeypatch.setattr(Folder, "read_again", differently)
    move_row_line(review, 2, MARGIN + 2 * HEIGHT + 4)
    after = texts_of(table_of(review))
    assert after[3:] == before[3:] and after[1][1:] == after[2][1:] == ["9"] * 4 and len(table_of(review).sums) == 8
    monkeypatch.setattr(Folder, "read_again", read_again)
    move_row_line(review, 5, MARGIN + 5 * HEIGHT + 4)
    assert texts_of(table_of(Review(review.path))) == after


def test_mended_lines_come_back_with_their_way_up(review):
    move_row_line(review, 2, MARGIN + 2 * HEIGHT + 4)
    mended = review.pages[0].layout
    for degrees in 90, 0:
        review.mend(review.pages[0], review.turned(review.pages[0], degrees))
    assert review.pages[0].layout == mended


def test_an_outline_within_a_table_takes_its_place(review):
    page, corner = review.pages[0], (MARGIN + 2 * WIDTH + 3, MARGIN + 2 * HEIGHT + 3)
    assert len(mending.with_table(page.layout, scan_of(page.stored), (MARGIN - 3, MARGIN - 3), corner).tables) == 1


def test_a_failed_sum_never_blames_a_checked_cell(review):
    for place in (2, 3), (2, 4), (5, 3):
        check(review, *place)
    failed = [one for one in table_of(review).sums if not one.holds]
    assert [one.likeliest for one in failed] == [None, None] and "added up wrongly" in failed[0].warning


@pytest.mark.parametrize("row", [1, 3])
def test_a_failed_sum_suspects_words_among_its_numbers_first(cli, row):
    rows = [list(one) for one in LEDGER]
    rows[2][3], number, rows[row][2] = "5.95", rows[row][2], "nil"
    said = cli("table", saved("a.png", table_page(rows)), "--out=out").err
    review = Review(Path("out"))
    assert {one.likeliest for one in table_of(review).sums if not one.holds} == {(row, 2)}
    assert review.queue(1)[0][1] == (0, row, 2) and "add up to" in said
    check(review, row, 2, f"${number}")
    assert all(one.holds for one in table_of(review).sums)
    said = cli("table", "a.png", "--out=out").err
    assert "add up to" not in said and "Cells to check: 0." in said


def test_words_that_an_earlier_release_accepted_unread_still_need_a_look(review):
    check(review, 1, 0, "(text)")
    assert table_of(review).doubtful == review.unchecked(review.pages[0]).doubtful == 4
    assert (0, 1, 0) in [address for _, address in review.queue(4)]


@pytest.mark.parametrize(
    ("read", "typed", "is_right"),
    [("(text)", "A", False), ("(text)", "(text)", False), ("?", "?", False), ("B", "A", False), (".50", "0.5", True)],
)
def test_an_unread_cell_is_never_right_in_a_spot_check(read, typed, is_right):
    assert was_right(read, typed, ".") is is_right


def test_a_merge_joins_what_was_typed_and_a_split_offers_it_again(review):
    check(review, 4, 2, "7")
    check(review, 4, 3, "3")
    merge = reshape(review, "merge", 4, 2, 1, 2)
    assert texts_of(table_of(review))[4][2:4] == ["73", ""] and cell_of(review, 4, 2).needs_a_look
    assert (0, 4, 3) not in review.unchecked(review.pages[0]).addresses
    split = reshape(review, "split", 4, 2)
    assert texts_of(table_of(review))[4][2:4] == ["7", "3"] and cell_of(review, 4, 3).needs_a_look
    for id in split, merge:
        review.undo(id)
    assert table_of(review).merged == [] and cell_of(review, 4, 3).checked
    review.redo(merge)
    assert table_of(Review(review.path)).merged == [(4, 2, 1, 2)]


def test_a_journal_of_version_1_says_so_once_it_has_grown(review):
    path = review.folder.journal.path
    path.write_bytes((FIXTURES / "tables_v3/corrections.jsonl").read_bytes())
    count = len(Journal(review.path).entries)
    for _ in range(2):
        check(Review(review.path), 1, 1, "128")
    journal = Journal(review.path)
    assert path.read_text().count('"version": 2') == 1 and len(journal.entries) == count + 3 and not journal.damaged


def test_stored_corrections_of_version_2_open():
    (page,) = Folder(FIXTURES / "tables_v4").pages()
    (table,) = page.result.tables
    assert (table.headings, table.merged, table.rows[0][1].words) == (1, [(0, 1, 1, 2)], "North South")
    assert texts_of(table)[1] == ["", "12.60", "347"]
