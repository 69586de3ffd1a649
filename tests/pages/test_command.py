import csv
import json
import re
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from PIL import Image

import digitrec
from digitrec._util.ownership import is_ours
from digitrec.methods.lines.spelling import LETTER
from digitrec.pages.cells.form import read_form
from digitrec.pages.cells.words import WordsRead
from digitrec.pages.folder.state import Folder
from digitrec.pages.reader import TableReader
from digitrec.runner.shipped import SHIPPED
from tests.support.helpers import FIXTURES
from tests.support.pages import NUMBERS, numbers_of, saved, table_page, texts_of

LEDGER = [
    ["Item", "Code", "Net", "Tax", "Gross"],
    ["Rope", "007", "12.50", "2.25", "14.75"],
    ["Nails", "042", "1,203.40", "37.20", "1,240.60"],
    ["Paint", "035", "27.35", "5.45", "32.80"],
    ["Glue", "023", "4.70", "", "4.70"],
    ["Total", "", "1,247.95", "44.20", "1,292.85"],
]


@pytest.fixture(autouse=True)
def without_words(monkeypatch):
    monkeypatch.setattr("digitrec.pages.reader.reader_of_words", lambda: None)


@pytest.fixture
def page():
    return saved("page.png", table_page())


@pytest.fixture
def ledger():
    return saved("ledger.png", table_page(LEDGER, width=150))


@pytest.mark.draws
def test_every_format_and_python_give_the_same(cli, page):
    (table,) = found = json.loads(cli("table", page, "--format=json", "--show=seen.png").out)
    assert (table["path"], table["page"], texts_of(table)) == (page, 1, numbers_of(NUMBERS))
    assert list(table["rows"][0][0])[:4] == ["text", "confidence", "status", "box"]
    in_python = digitrec.read_tables(page)
    assert in_python == found
    frame = in_python[0].to_pandas()
    assert frame.shape == (6, 4) and frame.iloc[0, 1] == 12.5 and frame.isna().iloc[1, 2]
    assert in_python[0].to_pandas(values=False, headings=False).iloc[1, 1] == "12.50"
    assert cli("table", page, "--format=csv").out.splitlines()[2] == "(text),7.35,,43.10"
    assert "Columns B, D: 2 decimals, from -27.45 to 730.60 (inferred)." in cli("table", page).out
    drawn = np.array(Image.open("seen.png").convert("RGB"), int)
    assert is_ours(Path("seen.png")) and (drawn[..., 1] - drawn[..., 0] > 60).sum() > 1000


def test_a_threshold_rejects_and_keeps_the_guess(page):
    cell = digitrec.read_tables(page, reject_below=1)[0].rows[1][1]
    assert (cell["status"], cell["text"], cell["guess"]) == ("rejected", None, "12.50")


def test_a_printed_csv_has_its_doubtful_cells_named_by_their_place_in_it(cli):
    pages = [saved(f"{n}.png", table_page(rows)) for n, rows in enumerate([NUMBERS[:4], NUMBERS[1:4]])]
    done = cli("table", *pages, "--format=csv", "--reject-below=1")
    rows = enumerate(csv.reader(done.out.splitlines()), 1)
    rejected = [f"{'ABCD'[c]}{r}" for r, row in rows for c, text in enumerate(row) if text == "?"]
    assert re.findall(r"(\w+) \(\?\)", done.err) == rejected and rejected[-1] == "D8"


def test_with_a_model_that_knows_no_words_headings_stay_text(page):
    model = digitrec.load_model(SHIPPED / "read.npz")
    network = model.classifier
    *hidden, outputs = network.weights
    network._keep([*hidden, np.delete(outputs, network.symbols_.index(LETTER) + 1, axis=1)])
    network.symbols_.remove(LETTER)
    rows = digitrec.read_tables(page, model=model, words=False)[0].rows
    assert {cell["status"] for cell in [*rows[0], *(row[0] for row in rows)]} == {"text"}
    assert rows[1][2]["text"] == "347"


def test_the_workbook_has_numbers_as_written_and_explains_a_failed_sum(cli, ledger):
    cli("table", ledger, "--out=book.xlsx")
    book = openpyxl.load_workbook("book.xlsx")
    sheet = book.active
    assert book.sheetnames == ["ledger", "Notes"] and len(sheet._images) == 10
    shown = [(sheet[name].value, sheet[name].number_format) for name in ("B2", "C2", "C3")]
    assert shown == [(7, "000"), (12.5, "0.00"), (1203.4, "#,##0.00")] and sheet["D5"].value is None
    assert sheet["D6"].fill.fill_type == "solid" and sheet["C2"].fill.fill_type is None
    assert "add up to 44.90, but D6 says 44.20" in sheet["D6"].comment.text
    assert any("D6 says" in row[1] for row in book["Notes"].values)


def test_words_are_read_with_the_extra_and_never_become_formulas(cli, page, monkeypatch):
    monkeypatch.setattr(
        "digitrec.pages.reader.reader_of_words", lambda: lambda inks: [WordsRead("=1+1", True)] * len(inks)
    )
    printed = cli("table", shutil.move(page, "=x[1].png"), "--out=out", "--format=csv").out
    book = openpyxl.load_workbook("out/tables.xlsx")
    assert (book.active["A1"].value, book.active["A1"].data_type, book.active._images) == ("=1+1", "s", [])
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    assert printed.startswith("'=1+1,") and "\n'=x[1].png," in Path("out/cells.csv").read_text()


def test_a_workbook_is_replaced_only_while_it_is_ours(cli, page):
    for _ in range(2):
        cli("table", page, "--out=book.xlsx")
    book = openpyxl.load_workbook("book.xlsx")
    book.save("book.xlsx")
    edited = Path("book.xlsx").read_bytes()
    assert "Move it" in cli("table", page, "--out=book.xlsx", code=2).err and Path("book.xlsx").read_bytes() == edited
    assert "--format csv" in cli("table", page, "--out=table.csv", code=2).err
    saved("empty.png", np.full((99, 99), 250, np.uint8))
    assert "not written" in cli("table", "empty.png", "--out=new.xlsx", code=2).err and not Path("new.xlsx").exists()


@pytest.fixture
def scans():
    Path("scans").mkdir()
    first, second = (Image.fromarray(table_page(rows)) for rows in (NUMBERS[:4], NUMBERS[3:]))
    first.save("scans/a.pdf", save_all=True, append_images=[second])
    Path("scans/b.png").write_text("no picture")
    saved("scans/c.png", table_page())
    return "scans"


def cells(name="out/cells.csv"):
    with open(name, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_a_batch_names_a_bad_page_goes_on_and_resumes_after_a_kill(cli, scans, monkeypatch):
    read, seen = TableReader.read, []

    def until_killed(reader, source):
        seen.append(source)
        if len(seen) == 3:
            raise KeyboardInterrupt
        return read(reader, source)

    monkeypatch.setattr(TableReader, "read", until_killed)
    cli("table", scans, "--out=out", "--jobs=1", code=130)
    assert "b.png" in cli("table", scans, "--out=out", "--jobs=1", code=2).err
    assert len(seen) == 3 + 2 and len(cells()) == 16 + 16 + 28
    assert [cells()[16 + 1][key] for key in ("page", "row", "column", "text")] == ["2", "1", "2", "250.75"]
    book = openpyxl.load_workbook("out/tables.xlsx")
    assert book.sheetnames == ["a", "c", "Notes"] and any("b.png" in row[1] for row in book["Notes"].values)
    saved("scans/b.png", table_page(NUMBERS[:5]))
    cli("table", scans, "absent.png", "--out=out", "--jobs=1", code=2)
    book = openpyxl.load_workbook("out/tables.xlsx")
    assert len(seen) == 5 + 2 and book.sheetnames == ["a", "b", "c", "Notes"]
    assert "Not read" not in [row[0] for row in book["Notes"].values]


@pytest.mark.parametrize("name", ["cells.csv", "tables.xlsx", "results.json", "pages/*"])
def test_a_batch_keeps_a_file_that_was_changed(cli, page, name):
    cli("table", page, "--out=out")
    (path,) = Path("out").glob(name)
    path.write_bytes(edited := path.read_bytes().replace(b"12.50", b"12.60").replace(b"pages/", b"my/") + b" ")
    assert "so it is kept" in cli("table", page, "--out=out").err
    assert path.read_bytes() == edited and path.with_stem(f"{path.stem}-2").is_file()


def test_stored_results_of_version_1_open():
    (page,) = Folder(FIXTURES / "tables_v1").pages()
    assert texts_of(page.result.tables[0]) == numbers_of(NUMBERS[:4])
    assert is_ours(FIXTURES / "tables_v1" / "tables.xlsx")
    assert [column.name for column in read_form(FIXTURES / "form_v1.yaml").columns][:2] == ["Day", "North"]


def test_a_written_form_fits_its_page_and_another_page_is_named(cli, ledger, page):
    cli("table", ledger, "--write-form=form.yaml")
    assert "Move it" in cli("table", ledger, "--write-form=form.yaml", code=2).err
    done = cli("table", ledger, page, "--form=form.yaml", "--format=json")
    fitting, other = json.loads(done.out)
    assert texts_of(fitting) == numbers_of(LEDGER) and fitting["names"] == list("ABCDE") and fitting["warning"] is None
    assert fitting["sums"] == digitrec.read_tables(ledger)[0]["sums"] != []
    assert "page.png: It does not fit the form, as it has 4 columns" in done.err and "ledger.png: It" not in done.err
    assert texts_of(other) == numbers_of(NUMBERS)


def test_a_form_gives_names_patterns_and_sums_that_the_page_alone_would_not(cli):
    rows = [["25", "1.25", "37"], ["43", "250", "24"], ["72", "3.70", "53"]]
    form = "columns:\n  - {name: 007, kind: text}\n  - {name: no, pattern: '\\d\\.\\d\\d'}\n  - Count\n"
    Path("form.yaml").write_text(form + "sums: [{total_row: -1, columns: [no]}]\n", "utf-16")
    cli("table", saved("a.png", table_page(rows)), "--form=form.yaml", "--out=book.xlsx")
    sheet = openpyxl.load_workbook("book.xlsx").active
    assert list(sheet.values)[:3] == [("007", "no", "Count"), (None, 1.25, 37), (None, 250, 24)]
    assert sheet["B3"].fill.fill_type == "solid"  # It breaks the pattern, but is clear.
    assert "B2 to B3 add up to 251.25, but B4 says 3.70" in sheet["B4"].comment.text


@pytest.mark.parametrize(
    ("form", "cause"),
    [
        ("", "empty"),
        ("colums: [a]", "line 1: a form has no key 'colums'. Did you mean 'columns'"),
        ("columns:\n\t- a", "line 2: not valid YAML"),
        ("columns: [{pattern: '(\\d'}]", "no regular expression"),
        ("columns: [{pattern: 'x+'}]", "matches no text"),
        ("columns: [{kind: date}]", "number or text"),
        ("columns: [a, b]\nsums: [{total_column: c, columns: [a]}]", "line 2: exactly one column must be called 'c'"),
        ("columns: [a]\nsums: [{total_row: 0}]", "not a row's number"),
        ("columns: [a]\nsums: [{total_row: 3, rows: [1, 3]}]", "among its own terms"),
        ("columns: [a, b]\nsums: [{total_column: b, columns: [a, b]}]", "among its own terms"),
        ("version: 3\ncolumns: [a]", "later release"),
        ("headings: 1", "line 1: 'columns': Field required"),
        ("columns: [a]\nheadings: 1:30", "line 2: '1:30' is not a whole number"),
        ("columns:\n  - a\n  - name: b\n    carry: up", "line 4: 'carry': Input should be 'down' or 'across'"),
        ("columns:\n  - pattern: [0-9]", "line 2: a single value belongs here"),
    ],
)
def test_a_faulty_form_is_refused_with_its_line(cli, form, cause):
    Path("form.yaml").write_text(form)
    Path("a.png").write_text("never opened")
    assert cause in cli("table", "a.png", "--form=form.yaml", code=2).err
