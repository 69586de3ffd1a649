import csv
import datetime
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from PIL import Image

import digitrec
from digitrec._util.parallel import QUIET, silent
from digitrec.api import load_data
from digitrec.cli.pages import _teach
from digitrec.datasets.formats.spreadsheets import sheets_of
from digitrec.pages.cells.table import Cell, ColumnFormat, Evidence, Table
from digitrec.pages.learning.alignment import aligned
from digitrec.pages.learning.lesson import spellings
from digitrec.pages.review.background import Learning
from digitrec.pages.review.review import Review
from digitrec.pictures.geometry import Box
from digitrec.runner.config.loading import load_config, parse_override
from digitrec.runner.config.sections import DataSource, SplitRule
from digitrec.runner.dataset import hold_out_pages
from digitrec.runner.job import held_out
from digitrec.runner.shipped import SHIPPED, default_model
from tests.support.helpers import FIXTURES
from tests.support.pages import NUMBERS, numbers_of, saved, table_page
from tests.support.reviews import LEDGER, check

BRIEFLY = "--set=preprocess.count=8", "--set=train.line_network.updates=5"


def load_lines(source):
    return load_data(source, "lines", QUIET)


def numbers(rows):
    return [text for row in numbers_of(rows) for text in row if text]


def write_csv(name, rows, **options):
    with open(name, "w", newline="", encoding="utf-8") as file:
        csv.writer(file, **options).writerows(rows)


def loaded(name="scans"):
    return load_lines(DataSource(source=name))


def test_a_sheet_may_lack_or_add_rows_and_columns_and_a_third_may_be_misread(rng):
    table = rng.integers(100, size=(20, 9))
    rows, columns = [2, 3, 4, 5, 6, 8, 9, 10, 11, 12, 13, 14, 15], [1, 2, 3, 5, 6, 7]
    sheet = [[None] * 7, [1999], *([None, *row] for row in table[np.ix_(rows, columns)].tolist())]
    sheet.insert(11, [None, *range(200, 206)])
    pairs = aligned(sheet, np.where(rng.random(table.shape) < 0.3, -1, table).tolist())
    found = {place: sheet[r][c] for place, (r, c) in pairs.items() if r > 1 and c}
    assert all(table[place] == value for place, value in found.items()) and len(found) >= 0.9 * 13 * 6


def test_a_small_table_aligns_with_one_misreading():
    assert len(aligned([[11, 12, 13], [24, 25, 26], [37, 38, 39]], [[11, 12, 13], [24, 75, 26], [37, 38, 39]])) == 9


@pytest.mark.parametrize("values", [2, 5, 10, 100])
def test_another_page_of_the_same_form_does_not_align(rng, values):
    for _ in range(20):
        sheet, table = (np.c_[np.arange(1, 13), rng.integers(values, size=(12, 6))].tolist() for _ in range(2))
        assert not aligned(sheet, table)


@pytest.mark.parametrize(
    ("typed", "read", "written", "pattern", "ways"),
    [
        ("12.5", "12.50", None, None, ["12.50"]),
        ("29.97", "29.97", ".97", None, [".97"]),
        ("1200", "1,260", None, None, ["1200", "1,200"]),
        ("0", "8.0", None, r"\d+\.\d", ["0.0"]),
        ("007", "07", None, None, ["007"]),
        ("3/4", "3/7", None, None, ["3/4"]),
    ],
)
def test_a_typed_value_is_learnt_as_the_page_spells_it(typed, read, written, pattern, ways):
    cell = Cell("number", 1, Box(0, 0, 1, 1), read, written=written, evidence=Evidence(carried_from=written and (0, 0)))
    table = Table([[cell]], [], formats=[pattern and ColumnFormat(pattern, 1, None, None, False, False, True)])
    assert spellings(typed, cell, table, 0) == ways


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text", ["sep=;\r\nÉté;1,5;2\r\nb;;3,25\r\n", 'Été,"1,5",2\rb,,"3,25"', "Été\t1,5\t2\nb\t\t3,25"]
)
def test_a_csv_is_read_as_spreadsheets_save_it(text, encoding):
    Path("a.csv").write_bytes(text.encode(encoding))
    (sheet,) = sheets_of(Path("a.csv"), encoding="cp1252")  # A byte-order mark overrules it.
    assert sheet == [["Été", "1,5", "2"], ["b", "", "3,25"]]


def test_typed_pages_give_their_numbers_and_each_file_is_accounted_for(folder):
    book = openpyxl.Workbook()
    book.active.append(["My notes"])
    sheet = book.create_sheet()
    for row in [["Ledger of 1999"], [], *numbers_of(LEDGER)[1:]]:
        sheet.append([None, *(float(text) if text[:1].isdecimal() else text for text in row)])
    book.save("scans/Ledger.xlsx")
    first, second = (Image.fromarray(table_page(rows)) for rows in (NUMBERS[:4], NUMBERS[3:]))
    first.save("scans/two.pdf", save_all=True, append_images=[second])
    in_accounts = [[text.replace("-8.25", "(8.25)").replace(".", ",") for text in row] for row in NUMBERS]
    write_csv("scans/two.csv", in_accounts, delimiter=";")
    write_csv("scans/sites.csv", LEDGER)
    write_csv("scans/lost.csv", NUMBERS)
    data = loaded()
    assert data.train_labels.tolist() == numbers(LEDGER) + numbers(NUMBERS[:4]) + numbers(NUMBERS[3:])
    assert len(data.without_text) == len(numbers(NUMBERS)) and len(np.unique(data.pages)) == 3
    said = " ".join(data.doubts)
    assert "does not align with the table on its page: scans/sites.csv (sites.png)" in said and len(data.doubts) == 2
    assert "no page has its name: scans/lost.csv" in said


def test_neither_an_untyped_field_nor_a_slipped_one_is_learnt(folder):
    Path("scans/sites.png").unlink()
    rows = numbers_of(LEDGER)
    write_csv("scans/ledger.csv", [rows[1], [*rows[2][:3], "33.30"], rows[3], ["", "523"], rows[5]])
    assert loaded().train_labels.tolist() == numbers([rows[1], rows[2][:3], rows[3], ["523"], rows[5]])


def test_a_short_row_that_the_page_lacks_is_not_learnt(folder):
    Path("scans/sites.png").unlink()
    rows = [*numbers_of(LEDGER)[1:5], ["Mean", "", "61.9875", "14.97", ""]]
    write_csv("scans/ledger.csv", rows)
    assert loaded().train_labels.tolist() == numbers(rows[:4])


def test_with_no_page_that_aligns_nothing_is_learnt(cli, folder):
    write_csv("scans/sites.csv", LEDGER)
    Path("scans/ledger.xlsx").write_text("no workbook")
    said = cli("run", "numbers", "--data=scans", code=2).err
    assert "sites.csv" in said and "ledger.xlsx" in said and "none of its pages gives cells with a text" in said


@pytest.mark.parametrize("protocol", ["repeated", "kfold", "leave_one_out"])
def test_no_page_is_on_both_sides_of_a_split(rng, protocol):
    pages = rng.integers(7, size=900)
    for held in held_out(SplitRule(protocol=protocol), np.zeros(900, int), 0, pages):
        assert 0 < len(held) < 450 and not set(pages[held]) & set(np.delete(pages, held))


def test_the_page_with_most_of_the_checks_is_never_held_out(rng):
    pages = np.repeat([0, 1, 2], [20, 400, 10])
    assert all(1 not in pages[hold_out_pages(pages, 0.1, rng)] for _ in range(20))


def test_a_reviewed_folder_teaches_a_model_and_a_held_out_page_lends_it_nothing(cli, folder, monkeypatch):
    review, seen = Review(folder), []
    for row, column, typed in [(2, 3, "5.95"), (1, 1, None), (1, 2, "12.500"), (1, 4, "?"), (1, 0, "Rope")]:
        check(review, row, column, typed)
    check(review, 1, 1, "12.60", page=1)
    check(review, 1, 2, page=1)
    data = loaded("out")
    assert data.train_labels.tolist() == ["127", "12.500", "5.95", "12.60", "347"] and len(data.without_text) == 14 + 12
    with_guesses = digitrec.methods.lines.reader.LineNetwork._train_in_rounds
    monkeypatch.setattr(
        "digitrec.methods.lines.reader.LineNetwork._train_in_rounds",
        lambda network, known, lines, context: seen.append(len(lines)) or with_guesses(network, known, lines, context),
    )
    said = cli("run", "numbers", "--data=out", "--out=learnt", *BRIEFLY).out
    assert seen == [14] and "both read 1 of the 2 held-out cells right" in said
    assert "as digitrec table does" in Path("learnt/report.md").read_text()
    shutil.rmtree("out")
    cli("table", "scans", "--model=learnt/default/model.npz")


@pytest.mark.parametrize("columns", [1, 2])
def test_the_page_tells_whether_a_comma_parts_decimals_or_columns(columns):
    lines = ["1,5", "12,25", "37,4", "48,75", "254,3", "72,5"]
    rows = [line.split(",") if columns > 1 else [line] for line in lines]
    Path("scans").mkdir()
    saved("scans/rain.png", table_page([[name, *row] for name, row in zip(["Hall", "Yard"] * 3, rows, strict=True)]))
    Path("scans/rain.csv").write_text("\n".join(lines))
    assert loaded().train_labels.tolist() == numbers(rows)


def test_a_workbooks_rounded_numbers_and_short_dates_are_learnt_as_the_page_has_them():
    rows = [[f"{day}/03/24", f"{day}.4", str(37 * day)] for day in range(12, 17)]
    book = openpyxl.Workbook()
    for row, day in enumerate(range(12, 17), 1):
        book.active.append([datetime.date(2024, 3, day), day + 0.375, 37 * day])
        book.active.cell(row, 1).number_format, book.active.cell(row, 2).number_format = "mm-dd-yy", "0.0"
    Path("scans").mkdir()
    book.save("scans/days.xlsx")
    saved("scans/days.png", table_page(rows, width=160))
    assert loaded().train_labels.tolist() == numbers(rows)


def test_one_page_gives_no_score(cli, folder, metrics):
    Path("scans/sites.png").unlink()
    write_csv("scans/ledger.csv", LEDGER)
    said = cli("run", "numbers", "--data=scans", "--out=learnt", *BRIEFLY).out
    assert "takes a second page" in said and "held-out cells right" in said
    assert "accuracy" not in metrics("learnt")["variants"]["default"]


@pytest.fixture
def learn(folder, monkeypatch):
    """Presses Learn. The new model's and the default's right cells are given, as real training takes minutes."""

    def briefly(name, options):
        sets = [parse_override(one.removeprefix("--set=")) for one in (*BRIEFLY, "train.rounds=0")]
        return load_config(name, replace(options, overrides=sets))

    def pressed(new, default):
        right = np.arange(3) < new, np.arange(3) < default
        monkeypatch.setattr("digitrec.pages.learning.load._Comparison.__call__", lambda *_: right)
        learning = Learning(Review(folder), _teach)
        learning.start()
        with learning._free:
            return learning.state["said"], Review(folder).folder.learnt

    monkeypatch.setattr("digitrec.runner.config.loading.load_config", briefly)
    review = Review(folder)
    for page, row, column in np.ndindex(2, 3, 1):
        check(review, row + 1, column + 1, page=page)
    return pressed


def test_learn_adopts_only_a_winner(learn):
    for new, default in (1, 2), (2, 2):
        said, learnt = learn(new, default)
        assert "the readings are as they were" in said and learnt is None
    said, learnt = learn(3, 2)
    assert "new model is better" in said and learnt.model == "learnt/3/default/model.npz"
    said, kept = learn(3, 2)
    assert "checked before the model in use was learnt" in said and kept == learnt


@pytest.mark.parametrize(("in_use", "lead"), [(SHIPPED / "read.npz", 0), (FIXTURES / "model_v3_numbers.npz", 1)])
def test_the_model_in_use_is_tested_on_the_cells_checked_since(folder, in_use, lead):
    review = Review(folder)
    check(review, 1, 1)
    review.adopt(Path(shutil.copy(in_use, folder)), silent)
    check(review, 3, 4, "240.60")
    origins = loaded("out").origins
    new, old = origins.compare_with_own(default_model("read"), origins.train)
    assert new.tolist() == [True] and new.sum() - old.sum() == lead
