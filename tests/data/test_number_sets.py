import pytest

from digitrec.data.number_sets import load_numbers
from digitrec.data.source import DataSource
from digitrec.support.errors import InputError
from tests.pictures import number_folder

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
    "other columns": table("note;text;file;", "très bien;{1};{0};").encode("cp1252"),
    "a title": table("March, 2026\n;\nfile;text", "{0};{1}").encode(),
    "no header": table("", "{0};{1}").encode(),
    "guarded zeros": table("file;text", "{0};'{1}").encode(),
    "formulas for text": table("file;text", '{0};="{1}"').encode(),
    "names without a suffix": table("file;text", "{2};{1}").encode(),
    "another machine's paths": table("file;text", "C:\\scans\\{0}; {1} ").encode(),
    "empty rows": (table("file;text", "{0};{1}") + ";\n;\n").encode(),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_table_is_read_as_a_spreadsheet_saves_it(folder, way):
    (folder / "labels.csv").write_bytes(SAVED[way])
    data = load_numbers(DataSource(source=str(folder)))
    assert (data.train_labels.tolist(), data.doubts) == (TEXTS, ())


@pytest.mark.parametrize(
    ("row", "named"),
    [
        ("gone.png,5", "missing: gone.png (line 8)"),
        ("extra.png,", "empty: extra.png (line 8)"),
        ("extra.png," + "12" * 30, "too long for its picture: extra.png"),
        ("extra.png,1.23E+11", "a spreadsheet has changed"),
        ("extra.png,5\nextra.png,6", "different texts: extra.png (line 8), extra.png (line 9)"),
        ("", "does not list 1 picture(s), such as extra.png"),
    ],
)
def test_a_row_that_cannot_be_used_is_named_and_left_out(folder, caplog, row, named):
    (folder / "extra.png").write_bytes((folder / "4.png").read_bytes())
    (folder / "labels.csv").write_text((folder / "labels.csv").read_text() + row + "\n")
    assert load_numbers(DataSource(source=str(folder))).train_labels.tolist() == TEXTS
    assert named in caplog.text


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (table("file,text", "{0},{1}"), "line 5: it has more cells"),
        (table("a;b;c", "{0};{1};"), "name the columns"),
        ("file,text\n0.png,007\n", "too few"),
        ("", "empty"),
    ],
)
def test_a_table_that_would_be_misread_is_refused(folder, content, cause):
    (folder / "labels.csv").write_text(content)
    with pytest.raises(InputError, match=cause):
        load_numbers(DataSource(source=str(folder)))
