"""A folder of pages only grows, and knows a page by its picture."""

import csv
import json
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import cv2
import numpy as np
import openpyxl
import pytest
from PIL import Image, ImageSequence

from digitrec.pages.cells.layout import Layout
from digitrec.pages.folder.batch import adding_to
from digitrec.pages.folder.checks import cells_of
from digitrec.pages.folder.export import export
from digitrec.pages.folder.rescans import look_alike
from digitrec.pages.folder.state import Folder
from digitrec.pages.reader import reader_for
from digitrec.pages.review.review import Review
from digitrec.pages.review.scans import scan_of
from digitrec.pictures.ink import Page
from tests.support.helpers import FIXTURES
from tests.support.pages import saved, table_page
from tests.support.reviews import LEDGER, cell_of, check, checked_in


def sheet(n):
    """A small page, whose first cell is its number followed by 25."""
    return table_page([[f"{n}25", f"{n}47"], [f"{n}63", f"{n}82"], [f"{n}39", f"{n}54"]])


def bound(name, pages, **options):
    first, *others = map(Image.fromarray, pages)
    first.save(name, save_all=True, append_images=others, **options)
    return name


@pytest.fixture
def add(cli):
    return lambda *arguments: cli("table", *arguments, "--out=out", "--no-words").err


def exported():
    """The path, the page and the first cell of each table in the CSV."""
    with open("out/cells.csv", encoding="utf-8-sig", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["row"] == row["column"] == "1"]
    sheets = openpyxl.load_workbook("out/tables.xlsx").worksheets[:-1]
    assert {row["text"] for row in rows} - {""} <= {str(cell.value) for one in sheets for cell in one["A"]}
    return [(row["path"], int(row["page"]), row["text"]) for row in rows]


def names():
    return [page.name for page in Folder(Path("out")).stored()]


def offers(page):
    return {at[1:]: cell.earlier for at, cell in cells_of(page.result.tables).items() if cell.earlier}


def test_every_sheet_stays_until_it_is_removed_though_all_had_one_name(cli, add):
    add(saved("scan.png", sheet(2)))
    check(review := Review(Path("out")), 0, 0, "226")
    for n in 3, 4:
        said = add(saved("scan.png", sheet(n)))
    assert "has 3 page(s), 1 of them new" in said and "Warning" not in said
    paths = ["scan.png (earlier 1)", "scan.png (earlier 2)", "scan.png"]
    assert exported() == [(paths[0], 1, "226"), (paths[1], 1, "325"), (paths[2], 1, "425")]
    with review.current():
        assert review.problems() == [] and not any(map(offers, review.pages))
        assert np.array_equal(scan_of(review.pages[0].stored).pixels, sheet(2))
    assert all(path in cli("review", "out", "--list").out for path in paths)
    assert "nothing was removed" in cli("review", "out", "--remove=scan.png", "--remove=other.png", code=2).err
    assert cli("review", "out", "--remove", paths[0], "--remove", Path("scan.png").absolute()).err == ""
    assert exported() == [(paths[1], 1, "325")] and len(os.listdir("out/.scans")) == len(os.listdir("out/pages")) == 1
    add(saved("again.bmp", sheet(2)))
    assert exported() == [("again.bmp", 1, "226"), (paths[1], 1, "325")]


@pytest.mark.parametrize("suffix", ["pdf", "tif"])
def test_pages_keep_their_checks_when_their_file_grows_is_reordered_and_is_renamed(cli, add, suffix):
    add(bound(f"a.{suffix}", map(sheet, (2, 3))))
    check(Review(Path("out")), 0, 0, "326", page=1)
    Path(f"a.{suffix}").unlink()
    name = bound(f"b.{suffix}", map(sheet, (3, 4, 2)))
    assert "2 page(s) were read before" in add(name)
    assert exported() == [(name, 1, "326"), (name, 2, "425"), (name, 3, "225")]
    cli("review", "out", "--remove", f"{name}#2")
    assert names() == [f"{name}#1", f"{name}#3"]


def test_a_page_counts_twice_only_if_one_file_has_it_twice(add):
    assert "b.png is the same page as a.tif#1" in add(bound("a.tif", map(sheet, (2, 2))), saved("b.png", sheet(2)))
    add(bound("a.tif", map(sheet, (2, 2, 2))))
    assert exported() == [("a.tif", page, "225") for page in (1, 2, 3)]


def test_a_page_that_was_compressed_anew_is_the_same_but_one_with_another_point_is_not(add):
    add(bound("a.tif", [sheet(2)]))
    check(Review(Path("out")), 0, 0, "226")
    add(bound("a.tif", map(sheet, (2, 3)), compression="jpeg"))
    assert exported() == [("a.tif", 1, "226"), ("a.tif", 2, "325")]
    dotted = sheet(2)
    dotted[20:23, 20:23] = 170
    assert not look_alike(*(Page(pixels, (381, 253)) for pixels in (sheet(2), dotted)))


@pytest.mark.parametrize("rows", [LEDGER, [LEDGER[n] for n in (0, 2, 1, 3, 4, 5)]], ids=["same", "swapped"])
def test_after_a_rescan_at_another_size_a_check_is_offered_in_its_own_cell(cli, add, folder, rows):
    check(Review(folder), 2, 3, "5.95")
    said = add(saved("scans/ledger.png", cv2.resize(table_page(rows), None, fx=1.3, fy=1.3)))
    assert "--remove 'scans/ledger.png (earlier 1)'" in said and list(checked_in().values()) == ["5.95"]
    cli("review", "out", "--remove", "scans/ledger.png (earlier 1)")
    assert offers(Review(folder).pages[1]) == {(rows.index(LEDGER[2]), 3): ["5.95"]} and not checked_in()


def test_two_sheets_with_the_same_numbers_in_other_cells_are_no_rescan(add):
    add(saved("scan.png", table_page([["25", "47"], ["47", "25"], ["25", "47"]])))
    check(Review(Path("out")), 0, 0, "26")
    assert "Warning" not in add(saved("scan.png", table_page([["47", "25"], ["25", "47"], ["25", "47"]])))
    assert not offers(Review(Path("out")).pages[1])


def test_each_page_is_read_again_with_its_own_form(add):
    Path("form.yaml").write_text("columns: [Left, Right]")
    add(saved("a.png", sheet(2)), "--form=form.yaml")
    add(saved("b.png", sheet(3)))
    review = Review(Path("out"))
    for page in review.pages:
        review.mend(page, Layout(0, [page.layout.tables[0][:-1]]))
    assert [page.result.tables[0].names for page in review.pages] == [["Left", "Right"], None]


def test_two_commands_at_once_and_a_killed_one_lose_no_page_and_repeat_none():
    reader = reader_for(None, None, 0, words=False)

    def command(n):
        with adding_to(Path("out"), reader, None, None) as batch:
            pages = [(Path(bound(f"{n}.tif", map(sheet, (n, 6)))), number) for number in (1, 2)]
            list(batch.read(pages))
            if n == 4:
                raise KeyboardInterrupt
        export(Path("out"))

    with ThreadPoolExecutor() as pool:
        list(pool.map(command, (2, 3)))
    with pytest.raises(KeyboardInterrupt):
        command(4)
    command(5)
    assert sorted(text for _, _, text in exported()) == ["225", "325", "425", "525", "625"]


@pytest.mark.parametrize(("version", "checks"), [(1, 0), (2, 2), (3, 1), (4, 1)])
def test_a_folder_of_any_version_grows(add, version, checks):
    shutil.copytree(FIXTURES / f"tables_v{version}", "out", ignore=shutil.ignore_patterns("*.xlsx"))
    before = [(page.stored.name, page.result.tables) for page in Folder(Path("out")).pages()]
    add(saved("new.png", sheet(9)))
    assert [(page.stored.name, page.result.tables) for page in Folder(Path("out")).pages()][:-1] == before
    assert exported()[-1] == ("new.png", 1, "925") and len(checked_in()) == checks


def test_version_2_gets_back_a_dropped_page_and_knows_those_of_a_file_that_has_grown_since(add):
    """It read sheet 5 as first.png, and then sheets 2 and 3 as a.tif. Two cells were checked."""
    shutil.copytree(FIXTURES / "tables_v2_dropped", ".", dirs_exist_ok=True)
    with Image.open("a.tif") as image:
        pages = list(map(np.array, ImageSequence.Iterator(image)))
    add(bound("a.tif", [sheet(4), *pages]))
    assert exported() == [("a.tif", 1, "425"), ("a.tif", 2, "225"), ("a.tif", 3, "326"), ("first.png", 1, "526")]
    Path("first.png").unlink()
    assert Review(Path("out")).problems() == [] and cell_of(Review(Path("out")), 0, 0, page=3).read_as == "525"


def test_a_check_whose_page_version_2_wrote_over_is_named_and_offered_only_for_the_same_cell(cli):
    shutil.copytree(FIXTURES / "tables_v2_dropped", ".", dirs_exist_ok=True)
    journal = Path("out/corrections.jsonl")
    header, *_, last = journal.read_text().splitlines()
    lost = json.loads(last) | {"sha256": "0" * 64}
    journal.write_text("\n".join([header, json.dumps(lost), json.dumps(lost | {"id": "other", "page": 1})]))
    assert "a.tif: 2 correction(s) were made on a scan" in cli("review", "out", "--export").err
    assert list(map(offers, Review(Path("out")).pages)) == [{}, {(0, 0): ["326"]}, {}]


def test_version_2_takes_another_sheet_under_a_lost_scans_name_for_a_new_page(add):
    shutil.copytree(FIXTURES / "tables_v2_dropped", ".", dirs_exist_ok=True)
    add(saved("first.png", table_page([["525", "547"], ["563", "582"], ["539", "777"]])))
    assert exported()[2:] == [("first.png (earlier 1)", 1, "526"), ("first.png", 1, "525")]
