import json
import os
import shutil
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from scipy.stats import binomtest

from digitrec._util.errors import InputError
from digitrec._util.parallel import silent
from digitrec.pages.cells.layout import Layout
from digitrec.pages.cells.typed import as_typed, content_of
from digitrec.pages.folder.journal import Journal
from digitrec.pages.folder.listing import locked
from digitrec.pages.folder.state import Folder
from digitrec.pages.review import mending
from digitrec.pages.review.review import Outdated, Review
from digitrec.pages.review.scans import scan_of
from tests.support.helpers import FIXTURES
from tests.support.pages import HEIGHT, MARGIN, NUMBERS, WIDTH, numbers_of, photographed, saved, table_page, texts_of
from tests.support.reviews import LEDGER, cell_of, check, checked_in

OTHER_MODEL = FIXTURES / "model_v3_numbers.npz"


@pytest.fixture
def review(folder):
    return Review(folder)


def holding(review):
    return [one.holds for one in review.pages[0].result.tables[0].sums]


def test_the_queue_begins_with_a_failed_sum_which_a_correction_mends_and_undoing_breaks(review):
    assert [address for _, address in review.queue(3)] == [(0, 2, 3), (0, 2, 4), (0, 5, 3)]
    assert holding(review).count(False) == 2 and cell_of(review, 2, 3).suggestion == "5.95"
    id = check(review, 2, 3, "5.95")
    assert all(holding(review)) and cell_of(review, 5, 3).warning is None
    assert review.unchecked(review.pages[0]).doubtful == 0
    chances = [page.result.tables[t].rows[r][c].confidence for page, (t, r, c) in review.queue(99)]
    assert len(chances) == 30 + 28 - 1 and chances == sorted(chances)
    review.undo(id)
    assert holding(review).count(False) == 2 and cell_of(Review(review.path), 2, 3).text == "5.45"


def test_a_sum_that_the_writer_got_wrong_leaves_the_queue_once_its_suspects_are_checked(review):
    for _ in range(3):
        check(review, *review.queue(1)[0][1][1:])
    assert holding(review).count(False) == 2 and review.unchecked(review.pages[0]).doubtful == 0


def test_leading_digits_follow_the_cell_that_has_them(cli):
    column = ["29.98", ".97", ".95", ".92", ".94", ".73", "30.02", ".03"]
    page = saved("a.png", table_page([[text, f"{n}3{n}5"] for n, text in enumerate(column, 2)]))
    cli("table", page, "--form", FIXTURES / "form_v2.yaml", "--out=out")
    review = Review(Path("out"))
    check(review, 0, 0, "28.98")
    check(review, 2, 0, ".55")
    assert [cell_of(review, row, 0).text for row in (1, 2, 7)] == ["28.97", "28.55", "30.03"]


@pytest.mark.parametrize(
    ("typed", "status", "text"),
    [
        ("１２．５", "number", "12.5"),
        ("+3·75", "number", "3.75"),
        ("1'234.50", "number", "1234.50"),
        ("(4.50)", "number", "-4.50"),
        ("4.50-", "number", "-4.50"),
        ("$45.20", "number", "45.20"),
        ("71%", "number", "71"),
        ("12:30", "number", "12:30"),
        ("12 34", "text", None),
        ("5²", "text", None),
        ("1o5", "text", None),
        ("—", "dash", None),
        (" ", "blank", None),
    ],
)
def test_what_a_typed_text_means(typed, status, text):
    assert (content_of(typed).status, content_of(typed).text) == (status, text)


def test_the_exports_have_every_check_and_keep_text_as_text(cli, review):
    for column, typed in enumerate(['=HYPERLINK("x")\x07', "0127", "", "?", None]):
        check(review, 1, column, typed)
    cli("review", "out", "--export")
    assert Path("out/cells.csv").read_bytes().startswith(b"path,")
    check(review, 1, 0, "Число", page=1)
    for _ in range(2):
        assert "Checked: 6." in cli("review", "out", "--export").out
    assert Path("out/cells.csv").read_bytes().startswith(b"\xef\xbb\xbfpath,") and not Path("out/cells-2.csv").exists()
    assert list(checked_in().values()) == ['\'=HYPERLINK("x")\\x07', "0127", "", "", "14.75", "Число"]
    sheet = openpyxl.load_workbook("out/tables.xlsx")["ledger"]
    assert [cell.value for cell in sheet[2]] == ['=HYPERLINK("x")\\x07', 127, None, "?", 14.75]
    assert sheet["A2"].data_type == "s" and "It was read as 12.50" in sheet["C2"].comment.text
    assert {cell.fill.fgColor.rgb for cell in sheet[2]} == {"00CDEBD3"} and sheet["B3"].fill.fill_type is None


@pytest.mark.parametrize("scans_too", [True, False])
def test_checks_survive_a_move_and_another_model(cli, folder, scans_too):
    cli("table", "scans", "--out=first", "--no-words")
    check(Review(Path("first")), 2, 3, "5.95")
    Path("far/away").mkdir(parents=True)
    for name in ["first", "scans"][: 1 + scans_too]:
        shutil.move(name, "far/away")
    os.chdir("far")
    assert Review(Path("away/first")).problems() == []
    cli("table", "away/scans" if scans_too else "../scans", "--out=away/first", "--model", OTHER_MODEL)
    assert checked_in("away/first") == {("ledger", 3, 4): "5.95"}


def test_two_reviews_see_each_other_and_neither_replaces_a_check_that_it_has_not_seen(review):
    other, key, box = Review(review.path), review.pages[0].stored.key, list(cell_of(review, 2, 3).box)
    id = check(other, 2, 3, "5.95")
    with pytest.raises(Outdated, match=r"'5\.95' in another tab"):
        review.check("late-one", key, box, "5.45", None)
    review.check(id, key, box, "5.95", None)
    check(review, 1, 1, "128")
    assert len(Journal(review.path).entries) == 3 and cell_of(other, 1, 1).text == "128"


def test_a_line_that_a_kill_cut_short_is_named_and_harms_no_other(review):
    check(review, 1, 1, "128")
    path = review.folder.journal.path
    path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n") + b'{"id":"ab')
    check(review, 2, 1, "436")
    again = Review(review.path)
    assert [cell_of(again, row, 1).text for row in (1, 2)] == ["128", "436"] and "line 4" in again.problems()[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b'{"format": "digitrec-corrections", "version": 3}', "later release"),
        (b"my notes\n", "holds no corrections"),
        ('{"format": "digitrec-corrections", "version": 1}'.encode("utf-16"), "Save it as UTF-8"),
    ],
)
def test_a_journal_that_cannot_be_added_to_is_refused_and_kept(cli, folder, content, cause):
    (folder / "corrections.jsonl").write_bytes(content)
    assert cause in cli("review", "out", "--export", code=2).err
    assert (folder / "corrections.jsonl").read_bytes() == content


def test_what_is_no_folder_of_pages_is_refused(cli, folder):
    assert "digitrec table SCANS --out" in cli("review", "scans", "--port=0", code=2).err
    (folder / "results.json").unlink()
    assert "with the same --out" in cli("review", "out", "--export", code=2).err


def test_a_page_whose_scan_and_copy_are_both_lost_is_named_and_keeps_its_checks(cli, review):
    check(review, 2, 3, "5.95")
    Path("scans/ledger.png").unlink()
    assert Review(review.path).problems() == []
    shutil.rmtree("out/.scans")
    assert "scans/ledger.png: the scan is missing" in Review(review.path).problems()[0]
    shutil.copy("scans/sites.png", "scans/ledger.png")
    assert "the scan has changed since it was read" in cli("review", "out", "--export").err
    with review.current():
        assert {page.stored.name for page, _ in review.queue(99)} == {"scans/sites.png"}
    assert checked_in() == {("ledger", 3, 4): "5.95"}


def test_a_check_waits_for_another_writer_and_then_sees_what_that_wrote(review):
    other, key, box = Review(review.path), review.pages[0].stored.key, list(cell_of(review, 2, 3).box)
    with ThreadPoolExecutor() as pool:
        with locked(review.path, "journal"):
            late = pool.submit(review.check, "late-one", key, box, "5.45", None)
            assert not wait([late], 0.3).done
            check(other, 2, 3, "5.95")
        assert isinstance(late.exception(), Outdated)


def mend(review, change, *arguments, page=0):
    layout = review.pages[page].layout
    return review.mend(review.pages[page], Layout(layout.turned, [change(layout.tables[0], *arguments)]))


def test_a_mend_reads_its_cells_again_and_a_check_holds_only_for_the_same_writing(cli, review):
    check(review, 1, 1, "128")
    check(review, 4, 2, "4.10")
    edge = MARGIN + 2 * WIDTH
    mend(review, mending.with_boundary, "column", (edge + 30, 150), 2)
    assert (cell_of(review, 1, 1).text, cell_of(review, 4, 2).text) == ("128", "4.10")
    joined = mend(review, mending.without_boundary, "column", 2)
    assert len(review.pages[0].result.tables[0].rows[0]) == 4
    assert not cell_of(review, 1, 1).checked and review.queue(1)[0][1] == (0, 1, 1)
    mend(review, mending.with_boundary, "column", (edge, 150))
    assert texts_of(review.pages[0].read.tables[0]) == numbers_of(LEDGER) and cell_of(review, 1, 1).text == "128"
    mend(review, mending.without_boundary, "row", 0)
    cli("table", "scans", "--out=out", "--model", OTHER_MODEL)
    assert checked_in() == {("ledger", 1, 2): "128", ("ledger", 4, 3): "4.10"}
    with pytest.raises(Outdated):
        review.check("too-late", review.pages[0].stored.key, [*joined.tables[0][1][1], 1, 1], "7", None)


@pytest.mark.parametrize("rows", [(3, 4), (4, 3)])
def test_two_checked_cells_that_are_joined_offer_both_texts(review, rows):
    for row in rows:
        check(review, row, 3, {3: "37.20", 4: "7.70"}[row])
    mend(review, mending.without_boundary, "row", 4)
    assert not cell_of(review, 3, 3).checked and sorted(cell_of(review, 3, 3).earlier) == ["37.20", "7.70"]


def test_a_number_in_a_cell_that_reads_as_empty_is_asked_for_again_when_the_cell_is_split(review):
    check(review, 4, 3, "7.70")
    mend(review, mending.with_boundary, "column", (MARGIN + 3.45 * WIDTH, 150))
    assert not review.pages[0].checks.fitting and cell_of(review, 4, 4).earlier == ["7.70"]


def test_a_row_that_was_dropped_keeps_its_checks_until_it_is_back(review):
    check(review, 5, 2, "247.00")
    mend(review, mending.without_boundary, "row", 6)
    assert "lie in no cell now, and are kept for when they do: 247.00" in review.problems()[0]
    mend(review, mending.with_boundary, "row", (300, MARGIN + 6 * HEIGHT))
    assert cell_of(review, 5, 2).text == "247.00" and cell_of(review, 5, 4).text == "293.35"
    for point, moved, cause in [((300, MARGIN + 1), None, "there already"), ((300, MARGIN + 99), 0, "cannot pass")]:
        with pytest.raises(InputError, match=cause):
            mending.with_boundary(review.pages[0].layout.tables[0], "row", point, moved)


@pytest.mark.parametrize("quarters", [1, 2])
def test_a_photograph_on_its_side_is_turned_outlined_and_mended(cli, quarters):
    cli("table", saved("a.png", np.rot90(photographed(table_page())[0], -quarters)), "--out=out", "--no-words")
    review = Review(Path("out"))
    check(review, 1, 1, "12.60")
    review.mend(review.pages[0], Layout((90 * quarters + 90) % 360))
    assert review.pages[0].layout.turned == (90 * quarters + 90) % 360
    review.mend(review.pages[0], Layout(90 * quarters))
    assert cell_of(review, 1, 1).text == "12.60"
    page, corners = review.pages[0], np.array(review.pages[0].layout.tables[0])
    mend(review, mending.without_boundary, "row", 3)
    mend(review, mending.with_boundary, "row", tuple(corners[3, 1:3].mean(axis=0)))
    assert np.abs(review.pages[0].layout.tables[0] - corners).max() <= 3
    outline = corners.min(axis=(0, 1)) - 8, corners.max(axis=(0, 1)) + 8
    review.mend(review.pages[0], mending.with_table(page.layout, scan_of(page.stored), *outline))
    (table,) = review.pages[0].read.tables
    assert [text for row in texts_of(table) for text in row if text] == [t for r in numbers_of(NUMBERS) for t in r if t]


def test_a_spot_check_gives_the_exact_interval_and_lapses_with_another_model(review):
    review.plan(20)
    review.plan(30)
    drawn = review.queue(20, at_random=True)
    assert len({page.stored.key for page, _ in drawn}) == 2 and drawn != review.queue(20)
    for number, (page, (table, row, column)) in enumerate(drawn):
        assert review.queue(1, at_random=True)[0][1] == (table, row, column)
        position = [one.stored for one in review.pages].index(page.stored)
        check(review, row, column, "999" if number < 3 else None, position)
    found, interval = review.estimate(), binomtest(3, 20).proportion_ci()
    assert (found["drawn"], found["wrong"], found["unchecked"], found["errors"]) == (20, 3, 38, 6)
    assert found["planned"] == 20
    assert (found["least"], found["most"]) == (int(38 * interval.low), int(38 * interval.high) + 1)
    learnt = review.adopt(Path(shutil.copy(OTHER_MODEL, review.path)), silent)
    assert review.estimate()["drawn"] == 0 and sum(len(page.checks.fitting) for page in review.pages) == 20
    review.undo(learnt.id)
    assert review.estimate() == found


def test_a_drawn_cell_stops_counting_once_the_queue_has_taken_all_that_are_as_doubtful(review, monkeypatch):
    review.plan(58)
    check(review, 2, 3, "5.95")
    assert review.estimate()["wrong"] == 1
    with monkeypatch.context() as patch:  # As if the spot check had not drawn the next.
        patch.setattr(Review, "_is_drawn", lambda *_: False)
        check(review, 1, 1)
    assert review.estimate()["drawn"] == 0


def test_stored_corrections_of_version_1_open():
    (page,) = Folder(FIXTURES / "tables_v2").pages()
    assert json.loads((FIXTURES / "tables_v2/results.json").read_text())["version"] == 2 and page.problems == []
    assert list(map(as_typed, page.result.tables[0].rows[1])) == ["Hall", "12.60", "347"]
    kinds = [entry.kind for entry in Journal(FIXTURES / "tables_v2").entries.values()]
    assert kinds == ["grid", "check", "check", "learnt", "undo", "grid"]
