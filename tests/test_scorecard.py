import json
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from pathlib import Path

import pytest

from scorecard.__main__ import STORED, main
from scorecard.card import Score, problems, read_card, table, table_of_documents
from scorecard.outcomes import falls, letter
from scorecard.pages import SET_ASIDE, PageSet, marks_of, marks_of_pages, page_sets
from scorecard.sets import PictureSet, labelled_sets
from scorecard.sheets import Shown
from tests.support.helpers import FIXTURES
from tests.support.pages import saved, table_page
from tests.support.pictures import number_folder


@pytest.mark.parametrize(
    ("truth", "text", "confidence", "status", "expected"),
    [
        ("1.5", "1.5", 0.9, "ok", "R"),
        ("1.5", "1.5", 0.89, "ok", "r"),
        ("1.5", "1,5", 0.95, "ok", "W"),
        ("1.5", "15", 0.5, "ok", "w"),
        ("1.5", None, 0.95, "rejected", "w"),
        ("1.5", None, None, "blank", "b"),
        ("", None, None, "blank", "B"),
        ("", None, None, "several", "r"),
        ("", "1", 0.99, "ok", "W"),
    ],
)
def test_each_outcome(truth, text, confidence, status, expected):
    pictures = PictureSet("amounts", "read", [(Path(), "1.5")])
    assert letter({"text": text, "confidence": confidence, "status": status}, truth, pictures) == expected


def test_a_number_that_is_to_be_declined_must_not_be_called_blank():
    assert letter({"status": "blank"}, "", PictureSet("long", "predict", [], to_decline=True)) == "b"


def test_marks_count_only_where_the_labels_have_them():
    assert PictureSet("cheques", "read", [(Path(), "120")]).comparable("120.-") == "120"


@pytest.mark.parametrize(
    ("was", "becomes", "way"), [("r", "w", "right:"), ("R", "r", "sure"), ("w", "W", "wrong and"), ("w", "b", "blank")]
)
def test_five_of_150_pictures_are_a_fall_and_two_are_noise(was, becomes, way):
    stored = was * 5 + "R" * 145
    (fall,) = falls(becomes * 5 + stored[5:], stored)
    assert way in fall and "5 pictures got worse" in fall
    assert not falls(becomes * 2 + stored[2:], stored)
    assert not falls(stored, becomes * 5 + stored[5:])


def test_a_set_that_is_gone_or_changed_is_no_pass():
    stored = {"a": Score("read", "1", "RR"), "b": Score("read", "2", "RR")}
    assert [problem[:2] for problem in problems({"a": Score("read", "9", "RR")}, stored)] == ["a:", "b:"]


def test_the_table_of_a_version_1_file():
    card = read_card(FIXTURES / "scorecard_v1.json")
    assert card["amounts"].outcomes == "RRRRRRWrwb"
    right, _, sure, _, wrong, _, blank, stored = table(card, card).rows[0][3:]
    assert (right, sure, stored) == ("70.0 (39.7 to 89.2)", "70.0 (39.7 to 89.2)", "10.0")
    assert wrong.startswith("14.3") and blank.startswith("10.0")


def test_the_committed_table_is_that_of_the_stored_outcomes():
    assert table(read_card(STORED)).markdown() in STORED.with_suffix(".md").read_text(encoding="utf-8")


def test_small_sets_are_scored_together_and_a_fall_fails_the_command(monkeypatch, tmp_path):
    (tmp_path / "sets" / "printed").mkdir(parents=True)
    for kind in (100, 200):
        number_folder(tmp_path / "sets" / "printed" / str(kind), [str(kind + n) for n in range(15)])
    number_folder(tmp_path / "sets" / "few", ["12"])
    (found,), too_small = labelled_sets(tmp_path / "sets")
    assert (found.name, found.command, len(found.pictures), too_small) == ("printed", "read", 30, ["few"])
    monkeypatch.setenv("DIGITREC_SAMPLES", "sets")
    monkeypatch.setattr("scorecard.__main__.ProcessPoolExecutor", lambda *_: ThreadPoolExecutor(1))
    main(["--accept", "--stored=card.json"])
    assert json.loads(Path("card.json").read_text())["sets"]["printed"]["outcomes"].upper().count("R") >= 27
    main(["--stored=card.json"])
    monkeypatch.setattr("digitrec.runner.model.Calibration.confidence", lambda self, margin: 0 * margin)
    with pytest.raises(SystemExit, match="printed: fewer are right and sure"):
        main(["--stored=card.json"])


def rows_of(text):
    return [[one.strip("_") for one in row.split()] for row in text.split("|")]


def sheet(text):
    """_ is an empty cell, and ! marks a coloured one."""

    def shown(one):
        own, is_sure = one.strip("!"), "!" not in one
        return Shown(Decimal(own), "", is_sure) if own[:1].isdecimal() else Shown(None, own, is_sure)

    return [list(map(shown, row)) for row in rows_of(text)]


def test_a_block_is_laid_where_it_fits_and_a_number_in_the_wrong_cell_is_wrong():
    marks = marks_of([sheet("_ _ _ _ | _ 0.50 7! 3 | _ 4 9 _")], [rows_of(".5 7 ? | 4 _ 9")])
    assert (marks.cells, marks.empty) == ("RrRb", "W")


def test_a_sure_number_where_the_page_has_a_word_or_a_bound_is_wrong():
    marks = marks_of([sheet("12 0.05 8 0.05! 1500")], [rows_of("12 <0.05 B <0.05 1,500")])
    assert marks.cells == "RNNnR"
    assert table({"a": Score("table", "1", marks.cells)}).rows[0][2:6:3] == [2, "50.0 (15.0 to 85.0)"]


def test_a_trap_may_be_doubtful_or_text_but_no_other_sure_number():
    assert marks_of([sheet("12 703 703! a 70 5 5!")], [rows_of("12 70? 70? 70? 70? ? ?")], "faults").cells == "RWrrRNn"


def test_whole_tables_are_paired_in_order_and_one_in_pieces_is_not_forgiven():
    first, second = rows_of("Site Rain Sun | Hall 11 12 | Mill 13 14"), rows_of("21 22 | 23 24 | 25 26")
    added = sheet("Title _ _ _ | Site Rain _ x | Hall 11 99 12 | _ _ _ _ | Mill 31 98 14")
    marks = marks_of([sheet("21 22 | 23 24"), added, sheet("25 26")], [first, second], "documents/reports")
    assert (marks.cells.replace("n", ""), marks.headings) == ("RRWR" + "RRRRbb", "rrwrr")
    assert (marks.outside, marks.filled) == (5, 18)


def test_the_value_in_the_workbook_is_scored_and_not_the_text(monkeypatch):
    rows = [["1,234", "45,720"], ["12,500", "23,450"], ["5,678", "37,254"]]
    Path("page.csv").write_text("\n".join(",".join(f'"{text}"' for text in row) for row in rows))
    pages = PageSet("pages", [Path(saved("page.png", table_page(rows)))])
    with ThreadPoolExecutor(1) as pool:
        assert marks_of_pages(pages, pool).cells == "R" * 6
        monkeypatch.setattr("digitrec.pages.cells.survey.decimal_mark", lambda columns: ",")
        assert marks_of_pages(pages, pool).cells == "W" * 6


def test_pages_that_are_set_aside_are_scored_only_on_request():
    apart = Path(SET_ASIDE.read_text().splitlines()[-1])
    apart.parent.mkdir(parents=True)
    for page in (apart, apart.with_stem("other")):
        saved(page, table_page())
        page.with_suffix(".csv").write_text("1")
    assert [page_sets(Path(), own)[0].pages for own in (False, True)] == [[apart.with_stem("other")], [apart]]


def test_a_version_2_file_has_the_headings_and_the_cells_from_outside():
    (row,) = table_of_documents(read_card(FIXTURES / "scorecard_v2.json")).rows
    assert row[1:] == [4, "75.0 (30.1 to 95.4)", 0, "", 20, "10.0"]


def test_a_version_3_file_has_the_tables_with_every_number_right():
    (row,) = table_of_documents(read_card(FIXTURES / "scorecard_v3.json")).rows
    assert row[3:5] == [2, "50.0 (9.5 to 90.5)"]
