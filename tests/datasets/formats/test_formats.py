"""Ordinary files that look like something else, or that use a corner of their format."""

from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pandas
import pytest
from scipy.io import savemat
from sklearn.datasets import dump_svmlight_file

from digitrec import DigitrecError, load_dataset
from tests.support.layouts import table, text


@pytest.fixture
def xy(mnist):
    return mnist.train_images[:20], mnist.train_labels[:20].astype(int)


def assert_holds(name, x, y):
    data = load_dataset(name)
    assert np.array_equal(data.train_images, x) and data.train_labels.tolist() == list(map(str, y))
    assert not data.doubts


def test_matlab_4_and_labels_that_are_characters(xy):
    x, y = xy
    savemat("old.mat", {"X": x.reshape(20, -1) * 1.0, "y": y * 1.0}, format="4")
    savemat("row.mat", {"X": x.reshape(20, -1), "y": "".join(map(str, y))})
    for name, form in (("column.mat", (1, 20)), ("cells.mat", None)):
        with h5py.File(name, "w", userblock_size=512) as file:
            file.create_dataset("images", data=x.T).attrs["MATLAB_class"] = b"uint8"
            if form:
                file.create_dataset("labels", data=np.uint16(y + 48).reshape(form)).attrs["MATLAB_class"] = np.bytes_(
                    "char"
                )
                continue
            cells = [file.create_dataset(f"#refs#/{n}", data=np.uint16([[48 + digit]])) for n, digit in enumerate(y)]
            for cell in cells:
                cell.attrs["MATLAB_class"] = np.bytes_("char")
            labels = file.create_dataset("labels", data=[[cell.ref for cell in cells]], dtype=h5py.ref_dtype)
            labels.attrs["MATLAB_class"] = np.bytes_("cell")
    for name in ("old.mat", "row.mat", "column.mat", "cells.mat"):
        assert_holds(name, x, y)


def test_hdf5_after_a_user_block(xy):
    with h5py.File("d.h5", "w", userblock_size=4096) as file:
        file.update({"x": xy[0], "y": xy[1]})
    with open("d.h5", "r+b") as file:
        file.write(b"<html>About this file</html>")
    assert_holds("d.h5", *xy)


@pytest.mark.parametrize(
    "row", ["{dense}", "{dense} % it's checked", "{dense}, {{0.5}}", "{tabs}", "{{{sparse}}}, {{2}} % 'x"]
)
def test_arff_with_comments_tabs_and_weights(xy, row):
    x, y = xy
    names = [f"it's {digit}%" if digit == 1 else str(digit) for digit in y]
    lines = ["@relation d", *(f"@attribute\tp{n}\treal" for n in range(784)), "@attribute class string % last", "@data"]
    for image, name in zip(x, names, strict=True):
        cells = [*map(str, image.ravel()), "'" + name.replace("'", "\\'") + "'"]
        sparse = ", ".join(f"{n} {cell}" for n, cell in enumerate(cells) if cell != "0")
        lines.append(row.format(dense=",".join(cells), tabs="\t".join(cells), sparse=sparse))
    Path("d.arff").write_text("\n".join(lines))
    assert_holds("d.arff", x, names)


@pytest.mark.parametrize("orient", [None, "index", "split", "table", "records", "values"])
def test_pandas_json_in_every_orient(xy, orient):
    header, *rows = table(*xy)
    pandas.DataFrame(rows, columns=header).to_json("d.json", orient=orient)
    assert_holds("d.json", *xy)


@pytest.mark.parametrize("first", ["PK", "PAR1", "MATLAB id", "BZh", "GIF8", "[id]"])
def test_a_csv_that_starts_like_another_format(xy, first):
    Path("d.csv").write_bytes(text(table(*xy, first)))
    assert_holds("d.csv", *xy)


def test_libsvm_says_where_its_indices_start(xy):
    x = np.roll(xy[0], 1, axis=2)  # Its content then suggests the other way.
    dump_svmlight_file(x.reshape(20, -1) * 1.0, xy[1], "d.svm", zero_based=True, comment="x")
    assert_holds("d.svm", x, xy[1])


@pytest.mark.parametrize("cells", [[(3, 40)], [(row, column) for row in range(2, 8) for column in range(2, 66)]])
def test_formulas_without_a_stored_value_are_named(xy, cells):
    book = openpyxl.Workbook()
    for row in table(xy[0][:6, 10:18, 10:18], xy[1][:6]):
        book.active.append(row)
    for row, column in cells:
        book.active.cell(row, column, "=1+1")
    book.save("d.xlsx")
    with pytest.raises(DigitrecError, match=r"sheet 'Sheet', (AN3|B2): .*formula with no stored value"):
        load_dataset("d.xlsx")


@pytest.mark.parametrize("closed_at", [None, 6, 9])
def test_a_stray_quote_is_refused_with_its_line(xy, closed_at):
    lines = [f"{line},note" for line in text(table(*xy)).decode().split()] * (1 if closed_at else 200)
    lines[4] = lines[4].replace("note", '"about')
    if closed_at:
        lines[closed_at - 1] += '"'
    Path("d.csv").write_text("\n".join(lines))
    with pytest.raises(DigitrecError, match="line 5: a quote is opened"):
        load_dataset("d.csv")
