"""Corrections that are made in the workbook itself."""

import shutil
from pathlib import Path

import openpyxl
import pytest

from digitrec.pages.folder.journal import LONGEST_TEXT, TOO_LONG
from digitrec.pages.review.review import Review
from tests.support.helpers import FIXTURES
from tests.support.pages import saved, table_page
from tests.support.reviews import cell_of, check, checked_in


def edit(name="out/tables.xlsx", sheet="ledger", **values):
    book = openpyxl.load_workbook(name)
    for address, value in values.items():
        book[sheet][address] = value
    book.save(name)


@pytest.fixture
def take(cli):
    def said():
        done = cli("review", "out", "--take-edits")
        return " ".join((done.out + done.err).split())

    return said


def test_changes_are_named_then_taken_once_and_may_be_changed_again(cli, folder, take):
    edit(D3=5.954, A2="Cord", B3=None, D5="$0.00")
    assert "4 cell(s) were changed in tables.xlsx" in " ".join(cli("review", "out", "--export").err.split())
    assert checked_in() == {} and "tables.xlsx: 4 cell(s)" in take()
    expected = {("ledger", 3, 4): "5.954", ("ledger", 2, 1): "Cord", ("ledger", 3, 2): "", ("ledger", 5, 4): "0.00"}
    assert checked_in() == expected and "has a change to take" in take()
    edit(D3=5.95, A2="Rope")
    assert "2 cell(s)" in take() and checked_in() == expected | {("ledger", 3, 4): "5.95", ("ledger", 2, 1): "Rope"}
    assert openpyxl.load_workbook("out/tables-2.xlsx")["ledger"]["D3"].value == 5.95


def test_a_workbook_that_was_open_meanwhile_undoes_no_check(cli, folder, take):
    shutil.copy("out/tables.xlsx", "open.xlsx")
    review = Review(folder)
    check(review, 2, 3, "5.95")
    check(review, 1, 1, "128")
    cli("review", "out", "--export")
    edit("open.xlsx", B2=129, B3=436, G2="a remark", B4="=1+1")
    shutil.copy("open.xlsx", "out/tables.xlsx")
    said = take()
    assert checked_in() == {("ledger", 3, 4): "5.95", ("ledger", 2, 2): "128", ("ledger", 3, 2): "436"}
    assert "B2. The review has another value" in said and "G2. They lie outside" in said and "B4. A formula" in said


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda book: book["ledger"].insert_rows(2), "were moved"),
        (lambda book: book["ledger"].delete_cols(2), "were moved"),
        (lambda book: setattr(book["ledger"], "title", "May"), "lacks the sheet(s) ledger"),
        (lambda book: book.remove(book["Notes"]), "nothing shows what it held"),
    ],
)
def test_a_workbook_whose_cells_cannot_be_told_is_named_and_changes_nothing(folder, take, change, cause):
    book = openpyxl.load_workbook("out/tables.xlsx")
    change(book)
    book.save("out/tables.xlsx")
    assert cause in take() and checked_in() == {}


def test_a_text_that_is_too_long_is_named_with_the_cause(folder, take):
    edit(A2="x" * 501)
    said = take()
    assert "A2. That is more than 500 characters" in said and "To take them in" not in said and checked_in() == {}


def test_a_damaged_workbook_is_named(folder, take):
    Path("out/tables.xlsx").write_bytes(b"PK")
    assert "tables.xlsx is damaged" in take()


def test_a_change_keeps_its_tables_decimal_mark_and_finds_its_page_in_a_joined_sheet(cli, take):
    for n in 2, 3:
        saved(f"{n}.png", table_page([["Net", "Tax"], [f"{n}2,5", "7,25"], [f"{n}4,5", "3,75"], [f"{n}7,5", "2,35"]]))
    cli("table", "2.png", "3.png", "--out=out")
    review = Review(Path("out"))
    review.reshape(review.pages[1].stored.key, cell_of(review, 0, 0, page=1).box, "join")
    cli("review", "out", "--export")
    book = openpyxl.load_workbook("out/tables.xlsx")
    assert book.sheetnames == ["2", "Notes"] and book["2"]["A5"].value == 32.5
    edit(sheet="2", A6=34.125)
    take()
    assert checked_in() == {("3", 3, 1): "34,125"}


def test_the_stored_record_of_version_1_opens(take):
    shutil.copytree(FIXTURES / "tables_v4", "out")
    assert "tables.xlsx: 1 cell(s)" in take() and "92" in checked_in().values()


def test_an_overlong_text_is_refused_with_its_place(folder, take):
    edit(A2="x" * (LONGEST_TEXT + 1), B2=128)
    assert f"not taken: A2. {TOO_LONG}" in take()
    assert checked_in() == {("ledger", 2, 2): "128"}
