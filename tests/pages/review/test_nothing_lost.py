"""A finished review means a right workbook: nothing stays hidden, and nothing changes unasked."""

import time
from pathlib import Path

import openpyxl
import pytest

from digitrec.pages.review.review import Review
from tests.support.browsing import at_cell, shows, stored, typed
from tests.support.pages import MARGIN, WIDTH, saved, table_page
from tests.support.reviews import cell_of, check

MARKS = [
    ["Name", "Paper", "Oral", "Both", "Grade"],
    ["Hall", "37", "25", "62", "B"],
    ["Yates", "45", "43", "88", "A"],
    ["Dean", "23", "32", "55", "B"],
    ["Field", "47", "44", "91", "A"],
    ["West", "34", "27", "61", "B"],
]


@pytest.fixture
def unread(cli, server):
    """A review of a page whose words are all pictures."""
    said = cli("table", saved("marks.png", table_page(MARKS)), "--out=out", "--no-words").err
    assert "Cells to check: 15." in said
    return server("review", "out")[1]


def place_in(page):
    name = page.inner_text("#title").split()[-1]
    return int(name[1:]) - 1, "ABCDE".index(name[0])


def test_a_careful_user_ends_with_the_page_in_the_workbook(cli, unread, tab):
    page, offered = tab(unread), {}
    shows(page, "#counts", "To check: 15")
    at_cell(page, "A1")
    page.keyboard.press("Enter")
    shows(page, "#why", "Nothing was read here")
    for done in range(1, 16):
        at_cell(page, "marks.png")
        row, column = place_in(page)
        offered[row, column] = page.input_value("#typed")
        typed(page, "" if offered[row, column] == MARKS[row][column] else MARKS[row][column])
        shows(page, "#counts", f"Checked: {done}")
    shows(page, "#pause-text", "No doubtful cell is left")
    assert [offered[row, 4] for row in (3, 4, 5)] == ["B", "A", "B"] and offered[5, 0] == ""
    page.click("text=Export and learn")
    page.click("#export")
    shows(page, "#exported", "Written")
    sheet = openpyxl.load_workbook("out/tables.xlsx")["marks"]
    assert [list(map(str, row)) for row in sheet.values] == MARKS and not sheet._images
    assert "Still to check: 0." in cli("review", "out", "--export").out


def test_the_last_screens_say_what_remains(unread, tab):
    page = tab(unread)
    at_cell(page, "A1")
    page.keyboard.press("?")
    for name in ["B1", "C1", "D1", "E1", *(f"{column}{row}" for row in range(2, 7) for column in "AE")]:
        at_cell(page, name)
        page.keyboard.press("Control+Enter")
    shows(page, "#pause-text", "You have skipped 14 cell(s)")
    for screen in "#remains", "#quality":
        for said in "14 cell(s) are still unread", "1 cell(s) are marked as unreadable", "A spot check tells":
            shows(page, screen, said)
        page.click("text=Export and learn")


def test_quick_enters_check_each_cell_once_however_slow_the_answers(cli, server, tab):
    rows = [[f"{n}25", f"{n}47"] for n in range(2, 6)]
    cli("table", saved("a.png", table_page(rows)), "--out=out", "--reject-below=1")
    page, held, seen = tab(server("review", "out")[1]), [], []
    at_cell(page, "A1")
    page.route("**/api/state*", lambda route: held.append(route))
    for count in range(1, 9):
        at_cell(page, "a.png")
        seen.append(place_in(page))
        page.keyboard.press("Enter")
        if count == 1:  # The check is acknowledged, and the state that shows it is late.
            shows(page, "#saved", "All saved")
    deadline = time.monotonic() + 20
    while not page.is_visible("#pause") and time.monotonic() < deadline:
        held.pop().continue_() if held else page.wait_for_timeout(10)
    assert len(set(seen)) == 8 and stored() == [text for row in rows for text in row] and page.is_hidden("#failure")


def test_tab_goes_from_cell_to_cell_as_in_a_spreadsheet(start, tab):
    page = tab(start()[1] + "#page")
    page.click("td:text-is('127')")
    for text, key in ("37", "Tab"), ("70", "Tab"), ("A", "Enter"), ("(4.50)", "Shift+Tab"):
        page.keyboard.type(text)
        page.keyboard.press(key)
    shows(page, "#counts", "Checked: 4")
    review = Review(Path("out"))
    cells = [cell_of(review, *place) for place in [(1, 1), (1, 2), (1, 3), (2, 1)]]
    assert [cell.text or cell.words for cell in cells] == ["37", "70", "A", "-4.50"]
    assert page.inner_text("#sheets td[aria-selected]") == "Paint"


@pytest.mark.parametrize("view", ["#queue", "#page"])
def test_a_value_that_was_typed_and_not_entered_outlasts_a_reload(start, tab, view):
    page, asked = tab(start()[1] + view), []
    page.on("dialog", lambda dialog: (asked.append(dialog.type), dialog.accept()))
    at_cell(page, "D3") if view == "#queue" else page.click("td:text-is('5.45')")
    page.keyboard.type("5.9")
    page.reload()
    page.wait_for_function("() => document.getElementById('typed').value === '5.9'")
    assert asked == ["beforeunload"] and stored() == []


def test_undoing_withdraws_the_links_and_redoing_brings_the_check_back(start, tab):
    page = tab(address := start()[1])
    at_cell(page, "D3")
    typed(page, "5.95")
    page.click("text=Export and learn")
    page.click("#export")
    shows(page, "#exported a", "cells.csv")
    assert b"checked" in Path("out/cells.csv").read_bytes()
    page.click("#undo")
    shows(page, "#exported", "lack your latest changes")
    assert b"checked" not in page.request.get(f"{address}api/export/cells").body()
    page.keyboard.press("Control+y")
    shows(page, "#counts", "Checked: 1")
    assert stored() == ["5.95"] and page.is_disabled("#redo")


def test_a_drawn_cell_counts_when_it_is_corrected_on_its_page(start, tab):
    Review(Path("out")).plan(1)
    page = tab(start()[1] + "#spot")
    at_cell(page, "png")
    page.click("#title")
    page.locator("#sheets td[aria-selected]").wait_for()
    typed(page, "999")
    page.click("text=Export and learn")
    shows(page, "#quality", "1 of 1 random cells was wrong")


def test_a_mend_names_its_losses_and_their_notice_can_be_settled(start, tab):
    check(Review(Path("out")), 1, 4, "14.70")
    page = tab(start()[1] + "#page")
    page.click("#mend")
    page.click("text=Remove a line")
    page.locator("#scan polygon").nth(29).wait_for()
    edge = page.evaluate(
        "([x, y]) => new DOMPoint(x, y).matrixTransform(document.querySelector('#scan g').getScreenCTM()).toJSON()",
        [MARGIN + 5 * WIDTH, 170],
    )
    page.mouse.click(edge["x"], edge["y"])
    shows(page, "#message.error", "1 of your checks no longer fit a cell")
    assert "sum(s) no longer hold" in page.inner_text("#message")
    page.click("#problems button")
    page.locator("#problems").wait_for(state="hidden")
    assert Review(Path("out")).problems() == [] and stored() == ["14.70"]
    page.click("#unmend")
    shows(page, "#sheets td.checked", "14.70")


def test_headings_and_merged_cells_are_set_and_undone(start, tab):
    page = tab(start()[1] + "#page")
    page.click("#structure")
    page.click("td:text-is('Net')")
    page.click("#merge-right")
    shows(page, "td[colspan='2']", "Net Tax")
    page.keyboard.press("ArrowRight")
    assert page.inner_text("#sheets td[aria-selected]") == "Paid"
    page.click("td:text-is('Rope')")
    page.click("#headings")
    shows(page, "tr.heading", "Rope")
    page.click("text=Export and learn")
    page.click("#export")
    shows(page, "#exported", "Written")
    sheet = openpyxl.load_workbook("out/tables.xlsx")["ledger"]
    assert (str(sheet.merged_cells), sheet["C1"].value, sheet["A2"].font.b) == ("C1:D1", "Net Tax", True)
    page.click("text=Pages")
    page.click("#undo")
    page.locator("tr.heading", has_text="Rope").wait_for(state="detached")
    page.click("td:text-is('Net Tax')")
    page.click("#split")
    page.locator("td[colspan='2']").wait_for(state="detached")
    assert page.is_disabled("#join")


def test_the_workbooks_changes_are_offered_and_taken(start, tab):
    book = openpyxl.load_workbook("out/tables.xlsx")
    book["ledger"]["D3"] = 5.95
    book.save("out/tables.xlsx")
    page = tab(start()[1] + "#finish")
    shows(page, "#edits", "1 cell(s) were changed in tables.xlsx")
    page.click("#take")
    page.locator("#edited").wait_for(state="hidden")
    assert stored() == ["5.95"] and "Failed sums" not in page.inner_text("#counts")
