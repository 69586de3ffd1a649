"""A folder of read pages, and ways to work on it as a person would."""

import csv
import shutil
import uuid
from pathlib import Path

import pytest

from digitrec.cli.app import main
from digitrec.pages.cells.typed import as_typed
from tests.support.pages import saved, table_page

# D3 is 5.45, so the sums through it fail until it is changed to 5.95.
LEDGER = [
    ["Item", "Code", "Net", "Tax", "Paid"],
    ["Rope", "127", "12.50", "2.25", "14.75"],
    ["Paint", "435", "27.35", "5.45", "33.30"],
    ["Nails", "742", "203.40", "37.20", "240.60"],
    ["Glue", "523", "4.70", "", "4.70"],
    ["Total", "", "247.95", "45.40", "293.35"],
]


@pytest.fixture(scope="session")
def read_once(tmp_path_factory):
    home = tmp_path_factory.mktemp("read")
    (home / "scans").mkdir()
    saved(home / "scans/ledger.png", table_page(LEDGER))
    saved(home / "scans/sites.png", table_page())
    with pytest.MonkeyPatch.context() as patch, pytest.raises(SystemExit):
        patch.chdir(home)
        main(["table", "scans", "--out=out"])
    shutil.move(home, moved := home.with_name("read and moved"))  # Or its scans would stand in for missing ones.
    return moved


@pytest.fixture
def folder(read_once, tmp_path):
    """out/ and scans/ in the working folder."""
    shutil.copytree(read_once, tmp_path, dirs_exist_ok=True)
    return Path("out")


def cell_of(review, row, column, page=0):
    with review.current():
        return review.pages[page].result.tables[0].rows[row][column]


def check(review, row, column, typed=None, page=0):
    """Without a text, it accepts the reading. Gives the check's id."""
    cell, id = cell_of(review, row, column, page), uuid.uuid4().hex
    typed = as_typed(cell) if typed is None else typed
    review.check(id, review.pages[page].stored.key, list(cell.box), typed, cell.checked)
    return id


def checked_in(folder="out"):
    """From the exported CSV: the text of each checked cell, by its scan, row and column from 1."""
    with Path(folder, "cells.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["source"] == "checked"]
    return {(Path(row["path"]).stem, int(row["row"]), int(row["column"])): row["text"] or row["words"] for row in rows}
