"""A competition: train.csv, an unlabelled test.csv, and a form for the answers."""

import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest

from tests.support.helpers import ROOT
from tests.support.layouts import png, table, text, write

MODEL = "--model", "out/mnist/model.npz"


@pytest.fixture
def truth(mnist):
    x, y = mnist.train_images[:440], mnist.train_labels[:440].astype(int)
    form = [("ImageId", "Label"), *((n + 1, 0) for n in range(40))]
    files = {"train.csv": table(x[:400], y[:400]), "test.csv": table(x[400:], None), "sample_submission.csv": form}
    write("digits", {name: text(rows) for name, rows in files.items()})
    return y[400:].astype(str)


@pytest.fixture
def trained(cli, truth):
    return cli("run", "best_classical", "--variant", "mnist", "--data", "digits", "--out", "out")


def rows_of(content):
    return np.array(list(csv.reader(content.splitlines())))


def test_the_manuals_three_commands(cli, truth):
    block = re.search(r"## A competition.*?```sh\n(.*?)```", (ROOT / "docs/your-data.md").read_text(), re.S)[1]
    *_, last = (cli(*line.partition(" >")[0].split()[1:]) for line in block.replace("\\\n", "").splitlines())
    header, *rows = rows_of(last.out)
    assert header.tolist() == ["ImageId", "Label"] and [row[0] for row in rows] == list(map(str, range(1, 41)))
    assert np.mean([row[1] for row in rows] == truth) > 0.9


def test_a_run_says_what_it_read_and_answers_the_unlabelled_set(trained, truth, metrics):
    assert "400 training and 40 unlabelled test images, 28×28, 10 classes" in trained.err
    assert "labels from column 'label'" in trained.err and "held-out" in trained.err
    assert metrics()["variants"]["mnist"]["samples"] == 80 and Path("out/figures/contact_sheet.png").exists()
    assert np.mean(rows_of(Path("out/mnist/unlabelled.csv").read_text())[1:, 1] == truth) > 0.9


def test_rows_are_matched_by_id_and_a_template_that_does_not_fit_is_refused(cli, trained, mnist, truth, rng):
    x, order = mnist.train_images[400:440], rng.permutation(40)
    write("", {"ids.csv": text(table(x.transpose(0, 2, 1), None, "id"))})
    write("pictures", {f"{100 + n}.png": png(image) for n, image in enumerate(x)})
    write("", {"form.csv": text([("id", "label"), *((100 + n, "") for n in order)])})
    for data in ("ids.csv", "pictures"):
        rows = rows_of(cli("predict", data, *MODEL, "--template", "form.csv").out)[1:]
        assert rows[:, 0].tolist() == (100 + order).astype(str).tolist() and np.mean(rows[:, 1] == truth[order]) > 0.9
    write("", {"form.csv": text([("usage", "label", "id"), *(("public", 0, 100 + n) for n in order)])})
    rows = rows_of(cli("predict", "ids.csv", *MODEL, "--template", "form.csv").out)[1:]
    assert set(rows[:, 0]) == {"public"} and np.mean(rows[:, 1] == truth[order]) > 0.9
    assert json.loads(cli("predict", "ids.csv", *MODEL, "--format", "json").out)[1]["path"] == "ids.csv#101"
    for rows, message in [
        ([("id", "label"), (100, 0)], "has 1 rows"),
        ([("id", "label"), *((n, 0) for n in range(40))], "the id 0, and the data does not"),
        ([("id", "label"), *((100, 0) for _ in range(40))], "twice"),
        ([("id", "p0", "p1"), *((100 + n, 0, 0) for n in range(40))], "3 columns"),
        ([("id",), *((100 + n,) for n in range(40))], "one to fill"),
    ]:
        write("", {"form.csv": text(rows)})
        refused = cli("predict", "ids.csv", *MODEL, "--template", "form.csv", code=2)
        assert message in refused.err and not refused.out


def test_labels_come_back_exactly_with_a_warning_for_formulas(cli, config, mnist):
    x, names = mnist.train_images[:60], np.array(["+ve", "-ve", "007"])[mnist.train_labels[:60].astype(int) % 3]
    write("", {"t.csv": text(table(x, names)), "form.csv": text([("id", "label"), *((n, "") for n in range(60))])})
    cli(
        "run",
        config,
        "--data",
        "t.csv",
        "--test-data",
        "t.csv",
        "--variant",
        "exhaustive",
        "--set",
        "train.k=1",
        "--out",
        "out",
    )
    predict = "predict", "t.csv", "--model", "out/exhaustive/model.npz"
    filled = cli(*predict, "--template", "form.csv")
    assert rows_of(filled.out)[1:, 1].tolist() == names.tolist() and "formulas: +ve, -ve" in filled.err
    assert ",'+ve," in cli(*predict, "--format", "csv").out


def test_pictures_of_one_name_are_told_apart_by_their_folders(cli, mnist):
    write("p", {"jan/1.png": png(mnist.train_images[1]), "feb/1.png": png(mnist.train_images[2])})
    write("", {"form.csv": text([("id", "label"), ("jan/1.png", ""), ("feb/1.png", "")])})
    assert rows_of(cli("predict", "p", "--template", "form.csv").out)[1:, 1].tolist() == ["0", "4"]
    write("", {"form.csv": "né;label\nfeb/1.png\njan/1.png\n".encode("cp1252")})
    filled = cli("predict", "p", "--template", "form.csv", "--set", "data.encoding=cp1252").out
    assert filled == "né;label\nfeb/1.png;4\njan/1.png;0\n"
    write("", {"form.csv": text([("id", "label"), ("1", ""), ("01", "")])})
    assert "fits 2 images" in cli("predict", "p", "--template", "form.csv", code=2).err
