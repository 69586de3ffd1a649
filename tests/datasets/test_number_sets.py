import json
import re
import shutil

import numpy as np
import openpyxl
import pytest
from PIL import Image

from digitrec._util.errors import InputError
from digitrec.datasets.numbers import load_numbers
from digitrec.runner.config.sections import DataSource
from tests.support.layouts import write
from tests.support.pictures import number_folder, picture

TEXTS = ["007", "1.50", "-3", "12,5", "40", "981"]
ROWS = [(f"{n}.png", text) for n, text in enumerate(TEXTS)]


@pytest.fixture
def folder(tmp_path):
    return number_folder(tmp_path / "forms", TEXTS)


def table(header, row, end="\n"):
    return end.join([*filter(None, [header]), *(row.format(file, text, file[0]) for file, text in ROWS), ""])


SAVED = {
    "with a byte-order mark": table("file,text", '{0},"{1}"', "\r\n").encode("utf-8-sig"),
    "semicolons": table("File;Text", "{0};{1}").encode(),
    "a declared separator": table("sep=;\nfile;text", "{0};{1}").encode(),
    "unicode text": table("file\ttext", "{0}\t{1}").encode("utf-16"),
    "old line ends": table("file;text", "{0};{1}", "\r").encode(),
    "other columns": table("note;text;file;", "très bien;{1};{0};").encode(),
    "a title": table("March, 2026\n;\nfile;text", "{0};{1}").encode(),
    "no header": table("", "{0};{1}").encode(),
    "guarded zeros": table("file;text", "{0};'{1}").encode(),
    "formulas for text": table("file;text", '{0};="{1}"').encode(),
    "names without a suffix": table("file;text", "{2};{1}").encode(),
    "another machine's paths": table("file;text", "C:\\scans\\{0}; {1} ").encode(),
    "two files end to end": (table("file;text", "{0};{1}") + "file;text\n").encode(),
    "two titles and a comment": table("Forms\nof March\n# checked, twice\nfile;text", "{0};{1}").encode(),
    "a row counter": table("number;file;amount", "{2};{0};{1}").encode(),
    "EasyOCR": table("filename,words", "{0},{1}").encode(),
    "EasyOCR from pandas": table("filename,words", '{0},"{1}"').encode(),
    "empty rows": (table("file;text", "{0};{1}") + ";\n;\n").encode(),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_table_is_read_as_a_spreadsheet_saves_it(folder, way):
    (folder / "labels.csv").write_bytes(SAVED[way])
    data = load_numbers(DataSource(source=str(folder)))
    assert (data.train_labels.tolist(), data.doubts) == (TEXTS, ())


def test_a_table_in_a_code_page_needs_its_name(folder):
    (folder / "labels.csv").write_bytes(table("note;text;file", "très bien;{1};{0}").encode("cp1252"))
    with pytest.raises(InputError, match=r"labels\.csv, line 2: .*data\.encoding=cp1252"):
        load_numbers(DataSource(source=str(folder)))
    assert load_numbers(DataSource(source=str(folder), encoding="cp1252")).train_labels.tolist() == TEXTS


@pytest.mark.parametrize(
    ("row", "named"),
    [
        ("gone.png,5", r"picture is missing.*line 8 \(gone.png\)"),
        *(
            (f"extra.png,{text}", r"label is missing: .*extra.png \(labels.csv, line 8")
            for text in ("NA", "#NV", "(null)", "#值!")
        ),
        ("extra.png," + "12" * 30, "too long for its picture: .*extra.png"),
        *(
            (f"extra.png,{text}", f"a spreadsheet has changed.*line 8: '{re.escape(text)}'")
            for text in (
                "1.23E+11",
                "1.2e+11",
                "1.23457E11",
                "01.Feb",
                "Mrz 50",
                "2-янв",
                "2024-01-02",
                "1/2/2024",
                "2/1/2026 0:00",
                "1.Şub",
                "Feb 2026",
                "1E11",
                "####",
            )
        ),
        (
            "extra.png,5\nextra.png,6",
            "different labels.*extra.png.*'5' in labels.csv, line 8, '6' in labels.csv, line 9",
        ),
    ],
)
def test_a_row_that_cannot_be_used_is_named_and_left_out(folder, caplog, row, named):
    (folder / "extra.png").write_bytes((folder / "4.png").read_bytes())
    (folder / "labels.csv").write_text((folder / "labels.csv").read_text() + row + "\n", "utf-8")
    assert load_numbers(DataSource(source=str(folder))).train_labels.tolist() == TEXTS
    assert re.search(named, caplog.text)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (table("file,text", "{0},{1}"), "line 5: it has more cells"),
        (table("a;b;c", "{0};{1};{2}{1}x").replace(";0007x", ";-3x").replace(";2-3x", ";-3x"), "'b' or 'c'"),
        ("file,text\n" + "".join(f"{n}.png,{n},5\n" for n in range(6)), "line 2: it has more cells"),
        ('file,text\n0.png,1\n1.png,"2\n2.png,3\n3.png,4"\n4.png,5\n', "line 3: a quote is opened"),
        ("", "empty"),
    ],
)
def test_a_table_that_would_be_misread_is_refused(folder, content, cause):
    (folder / "labels.csv").write_text(content)
    with pytest.raises(InputError, match=cause):
        load_numbers(DataSource(source=str(folder)))


def loaded(source, **keys):
    data = load_numbers(DataSource(source=str(source), **keys))
    return data.train_labels.tolist(), data.test_labels.tolist(), data.doubts


TOOLS = {
    "PaddleOCR": {"rec_gt.txt": table("", "train_data/rec/forms/{0}\t{1}")},
    "PaddleOCR's lists": {"label.txt": table("", '["{0}"]\t{1}')},
    "docTR": {"labels.json": json.dumps(dict(ROWS), indent=1)},
    "tesstrain": {f"{file[0]}.{suffix}": f"{text}\n" for file, text in ROWS for suffix in ("gt.txt", "box")},
    "TextRecognitionDataGenerator": {"labels.txt": table("", "{0} {1}").replace("981", "9 81")},
    "Hugging Face": {"metadata.jsonl": table("", '{{"file_name": "{0}", "text": "{1}"}}')},
}


@pytest.mark.parametrize("packing", [None, "zip", "gztar"])
@pytest.mark.parametrize("tool", TOOLS)
def test_the_label_files_of_ocr_tools(folder, tool, packing):
    (folder / "labels.csv").unlink()
    write(folder, {name: content.encode() for name, content in TOOLS[tool].items()})
    assert loaded(shutil.make_archive("a", packing, ".", "forms") if packing else folder) == (TEXTS, [], ())


def test_texts_in_the_files_names(folder):
    (folder / "labels.csv").unlink()
    for file, text in ROWS:
        (folder / file).rename(folder / f"{file[0]}_{text}.png")
    assert loaded(folder, label="name:2") == (TEXTS, [], ())


def test_a_workbook_gives_each_text_as_its_cell_shows_it(folder):
    (folder / "labels.csv").unlink()
    book = openpyxl.Workbook()
    book.active.append(["file", "text"])
    cells = [(7, "000"), (1.5, "#,##0.00"), (-3, "General"), ("12,5", "@"), ('="40"', "General"), (981, "0")]
    cells += [("=1+1", "General"), (45_000, "d-mmm"), (1234567890123456789, "0")]
    for n, (value, form) in enumerate(cells):
        shutil.copy(folder / "4.png", folder / f"{n}.png") if n > 5 else None
        book.active.append([f"{n}.png", value])
        book.active.cell(n + 2, 2).number_format = form
    book.save(folder / "labels.xlsx")
    texts, _, (formula, changed) = loaded(folder)
    assert texts == TEXTS and "no stored value" in formula and "row 8" in formula
    assert "7.png" in changed and "8.png" in changed


def test_each_page_of_a_pdf_needs_a_row(folder):
    first, *rest = (Image.open(folder / f"{n}.png") for n in range(6))
    first.save(folder.parent / "scan.pdf", save_all=True, append_images=rest)
    shutil.rmtree(folder)
    rows = "".join(f'scan.pdf#{n},"{TEXTS[(n - 1) % 6]}"\n' for n in (5, 4, 3, 2, 1, 9))
    write(folder, {"scan.pdf": (folder.parent / "scan.pdf").read_bytes(), "labels.csv": f"file,text\n{rows}".encode()})
    data = load_numbers(DataSource(source=str(folder)))
    assert data.train_labels.tolist() == TEXTS[4::-1]
    widths = data.train_images.any(axis=1).sum(axis=1)
    assert widths[0] < widths[-1] and re.search("no such page.*no row names the page: .*page 6", " ".join(data.doubts))


def test_dates_count_where_most_texts_are_dates_or_the_user_says_so(tmp_path):
    dates = ["11/09/1992", "14/04/2014", "16/08", "16/11", "01/01", "02/07"]
    assert loaded(number_folder(tmp_path / "dates", [*dates, "12"])) == ([*dates, "12"], [], ())
    mixed = number_folder(tmp_path / "mixed", [*TEXTS, dates[0]])
    assert loaded(mixed)[0] == TEXTS and loaded(mixed, verbatim=True) == ([*TEXTS, dates[0]], [], ())


def test_a_row_counter_alone_is_no_text_unless_it_is_named(tmp_path):
    counts = list(map(str, range(1, 13)))
    table = number_folder(tmp_path / "forms", counts) / "labels.csv"
    table.write_text(table.read_text().replace("text", "number"))
    with pytest.raises(InputError, match=r"data\.label"):
        loaded("forms")
    assert loaded("forms", label="number")[0] == counts
    with pytest.raises(InputError, match=r"names no column 'numbr'\. Did you mean 'number'"):
        loaded("forms", label="numbr")


def test_the_training_sets_table_labels_no_test_picture_of_the_same_name(folder, tmp_path):
    others = ["11", "22", "33", "44", "55", "66"]
    number_folder(tmp_path / "held", others)
    (folder / "labels.csv").rename("mine.csv")
    assert loaded(folder, test="held", labels="mine.csv") == (TEXTS, others, ())
    (tmp_path / "held" / "labels.csv").unlink()
    with pytest.raises(InputError, match="held: no table there"):
        loaded(folder, test="held", labels="mine.csv")


def test_a_table_that_names_both_sets_labels_both(folder, tmp_path):
    (number_folder(tmp_path / "held", ["11", "22"]) / "labels.csv").unlink()
    (folder / "labels.csv").unlink()
    write("", {"all.csv": (table("file;text", "forms/{0};{1}") + "held/0.png;11\nheld/1.png;22\n").encode()})
    assert loaded(folder, test="held", labels="all.csv") == (TEXTS, ["11", "22"], ())


def test_answers_and_older_tables_beside_the_labels_do_not_count(folder):
    write(
        folder,
        {
            "old.csv": table("file;text", "{0};9").encode(),
            "read.csv": table("path,text,confidence", "{0},8,0.5").encode(),
        },
    )
    texts, _, doubts = loaded(folder)
    assert texts == TEXTS and "old.csv" in " ".join(doubts) and "read.csv" in " ".join(doubts)


def uses(data):
    return {entry.file.name: entry.use or entry.why.reason for entry in data.account}


def test_pictures_that_no_table_lists_train_without_a_text(folder):
    (folder / "labels.csv").write_text("file,text\n0.png,007\n1.png,1.50\n")
    data = load_numbers(DataSource(source=str(folder)))
    assert (data.train_labels.tolist(), len(data.without_text), data.doubts) == (TEXTS[:2], 4, ())
    assert uses(data)["5.png"] == "training without a text" and "4 pictures without a text" in data.summary
    (folder / "labels.csv").unlink()
    assert len(load_numbers(DataSource(source=str(folder))).without_text) == 6
    for name in ("0.png", "1.png"):
        (folder / name).unlink()
    with pytest.raises(InputError, match="too few"):
        loaded(folder)


def test_no_picture_of_a_test_set_trains_even_without_its_text(folder):
    (folder / "labels.csv").unlink()
    for name in ("test", "held"):
        (number_folder(folder / name, ["11", "22", "33"]) / "labels.csv").write_text("file,text\n0.png,11\n1.png,22\n")
    data = load_numbers(DataSource(source=str(folder), test=str(folder / "held")))
    trained = [entry.file for entry in data.account if entry.use == "training without a text"]
    assert {file.parent for file in trained} == {folder}


def test_a_table_that_was_not_understood_does_not_turn_into_learning_without_labels(folder):
    (folder / "labels.csv").write_text(table("file,text", "scan_{0},5"))
    with pytest.raises(InputError, match="no table there"):
        loaded(folder)


def test_an_empty_text_is_an_empty_cell(folder):
    picture(np.full((40, 90), 240)).save(folder / "empty.png")
    (folder / "labels.csv").write_text((folder / "labels.csv").read_text() + "empty.png,\n")
    data = load_numbers(DataSource(source=str(folder)))
    assert (data.train_labels.tolist(), data.doubts, data.without_text) == ([*TEXTS, ""], (), None)
    assert data.classes[data.encode(data.train_labels)[-1]] == ""


@pytest.mark.parametrize(("typed", "empty_cells", "doubt"), [(5, 1, "delete any untyped"), (2, 0, "not typed yet")])
def test_writing_with_an_empty_text_is_doubted_and_much_of_it_is_not_typed_yet(folder, typed, empty_cells, doubt):
    rows = [f'{file},"{text * (n < typed)}"\n' for n, (file, text) in enumerate(ROWS)]
    (folder / "labels.csv").write_text("file,text\n" + "".join(rows))
    texts, _, (said,) = loaded(folder)
    assert texts == TEXTS[:typed] + [""] * empty_cells and doubt in said
    assert loaded(folder, verbatim=True) == (TEXTS[:typed] + [""] * (6 - typed), [], ())
