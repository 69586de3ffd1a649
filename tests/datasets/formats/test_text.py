"""The one reader of CSV, and the one way from bytes to text."""

from pathlib import Path

import numpy as np
import pytest

from digitrec import DigitrecError, load_dataset
from digitrec.datasets.formats.text import Text, csv_rows
from tests.support.layouts import table, text, write


def cells_of(content, encoding=None):
    Path("a.csv").write_bytes(content)
    return [row.cells for row in csv_rows(Text(Path("a.csv"), encoding)).read()]


@pytest.mark.parametrize(
    ("delimiter", "row"),
    [
        (";", ["img/a_0.png", "1,5"]),
        (";", ["1,5", "2,5", "1,1"]),
        ("\t", ["my scan.png", "1,234,567"]),
        ("|", ["7", "12 500"]),
        (",", ["1.png", "5", "good; checked"]),
        (",", ["6", "0 5 25 0", "Training"]),
        (" ", ["6", "-1,0000", "0,5000", "0,2500", "0"]),
        (",", ["7"]),
    ],
)
def test_the_delimiter_is_found_under_a_title(delimiter, row):
    lines = ["Mine", *[delimiter.join(row)] * 4]
    assert cells_of("\r\n".join(lines).encode()) == [["Mine"], *[row] * 4]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_a_byte_order_mark_tells_the_encoding_even_where_files_are_joined(encoding):
    assert cells_of("\ufeffé,1\r\n".encode(encoding) * 2, "cp1251") == [["é", "1"]] * 2


@pytest.mark.parametrize(("encoding", "line"), [("cp1252", 3001), ("cp850", 3001), ("utf-16-le", 1)])
def test_another_encoding_is_refused_with_its_line_until_it_is_named(encoding, line):
    content = ("a,1\n" * 3000 + "é,2\n").encode(encoding)
    with pytest.raises(DigitrecError, match=rf"a\.csv, line {line}: .*Save it as UTF-8.*data\.encoding"):
        cells_of(content)
    assert cells_of(content, encoding)[-1] == ["é", "2"]


@pytest.mark.parametrize("encoding", ["ansii", "hex"])
def test_an_unknown_encoding_is_named(encoding):
    with pytest.raises(DigitrecError, match=f"'{encoding}' is unknown"):
        cells_of(b"a,1", encoding)


@pytest.mark.parametrize("header", ["", "label\n"])
def test_one_column_of_decimal_commas_does_not_become_two(mnist, header):
    labels = ["1,5", "2,25", "3,75"] * 4
    write("d", {"images.csv": text(table(mnist.train_images[:12], None))})
    Path("d/labels.csv").write_text(header + "\n".join(labels))
    with pytest.raises(DigitrecError, match="1,5 may be one number or several"):
        load_dataset("d")
    Path("d/labels.csv").write_text(header + "\n".join(f'"{label}"' for label in labels))
    assert load_dataset("d").train_labels.tolist() == labels


def test_many_distinct_ids_need_no_header(mnist):
    x, y = mnist.train_images[:12], mnist.train_labels[:12]
    write("d", {"images.csv": text(table(x, None, "id")), "labels.csv": text(enumerate(y, 100))})
    assert np.array_equal(load_dataset("d").train_labels, y)


@pytest.mark.parametrize("brightest", [256, 1020, 255.5])
def test_a_late_value_beyond_a_byte_does_not_wrap_around(mnist, brightest):
    header, *rows = table(mnist.train_images[:300], mnist.train_labels[:300])
    rows[-1][400] = brightest
    write("", {"a.csv": text([header, *rows])})
    assert load_dataset("a.csv").train_images[-1].flat[399] == 255
