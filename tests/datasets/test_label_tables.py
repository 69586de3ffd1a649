"""A row labels the image that it names and no other, and a placeholder is no label."""

import json
import shutil
from pathlib import Path

import numpy as np
import pyarrow
import pytest
from pyarrow import parquet

from digitrec import DigitrecError, load_dataset
from digitrec.runner.config import yaml_reader
from digitrec.runner.config.loading import data_source, load_config
from tests.support.layouts import png, table, text, write


@pytest.fixture
def digits(mnist):
    return mnist.train_images[:24], mnist.train_labels[:24].astype(int)


@pytest.fixture
def jan(digits):
    """Six pictures in d/jan, and the rows for five of them."""
    write("d/jan", {f"{n}.png": png(image) for n, image in enumerate(digits[0][:6])})
    return [(f"jan/{n}.png", "ab"[n % 2]) for n in range(1, 6)]


@pytest.mark.parametrize("absent", ["feb/0.png", "feb\\0.png", "C:\\scans\\feb\\0.png", "./feb/0", "jan/old/0.png"])
def test_a_row_for_an_absent_picture_labels_no_other(jan, absent):
    data = load_dataset(write("d", {"labels.csv": text([("file", "label"), *jan, (absent, "z")])}))
    assert data.classes == ["a", "b"] and absent in " ".join(data.doubts) and "0.png" in " ".join(data.doubts)


def test_a_table_in_one_folder_labels_nothing_in_another(jan, digits):
    write("d/feb", {f"{n}.png": png(digits[0][6 + n]) for n in range(1, 4)})
    write("d", {"jan/labels.csv": text([("file", "label"), *((name[4:], label) for name, label in jan)])})
    write("d", {"feb/labels.csv": text([("file", "label"), *((f"{n}.png", "z" if n == 0 else "c") for n in range(4))])})
    data = load_dataset("d")
    assert sorted(data.train_labels) == list("aabbbccc")


@pytest.mark.parametrize(("own", "other"), [("jan/labels.csv", "feb/labels.csv"), ("jan.csv", "feb.csv")])
def test_a_table_for_an_absent_folder_labels_nothing(jan, own, other):
    write("d", {own: text([("file", "label"), *((name[4:], label) for name, label in jan)])})
    data = load_dataset(write("d", {other: text([("file", "label"), *((f"{n}.png", "z") for n in range(6))])}))
    assert sorted(data.train_labels) == list("aabbb") and "not there" in " ".join(data.doubts)


def test_a_folder_may_stand_in_a_column_of_its_own(jan):
    rows = [(*name.split("/"), label) for name, label in [*jan, ("feb/0.png", "z")]]
    assert load_dataset(write("d", {"labels.csv": text([("month", "file", "label"), *rows])})).classes == ["a", "b"]


def test_rows_that_disagree_are_named_and_rows_that_agree_count_once(jan):
    rows = [("file", "label"), *jan, ("jan/0.png", "a"), ("./jan/0.PNG", "z"), jan[0]]
    data = load_dataset(write("d", {"labels.csv": text(rows)}))
    assert len(data.train_labels) == 5 and "'a' in labels.csv, line 7, 'z' in labels.csv, line 8" in data.doubts[0]


def test_ids_that_disagree_or_have_no_image_are_named(digits):
    x, y = digits
    rows = [("id", "label"), *((100 + n, label) for n, label in enumerate(y)), (103, "z"), (999, 1)]
    data = load_dataset(write("d", {"images.csv": text(table(x, None, "id")), "labels.csv": text(rows)}))
    assert data.train_labels.astype(int).tolist() == np.delete(y, 3).tolist()
    assert "line 5, 'z' in" in data.doubts[0] and "line 27 (id 999)" in data.doubts[1]


def test_data_labels_reaches_the_test_set_by_id_and_never_by_position(digits):
    x, y = digits
    header, *rows = table(x, None, "id")
    write(
        "",
        {"a.csv": text([header, *rows[:12]]), "b.csv": text([header, *rows[12:]]), "c.csv": text(table(x[12:], None))},
    )
    write("", {"key.csv": text([("id", "label"), *((100 + n, label) for n, label in enumerate(y))])})
    data = load_dataset("a.csv", "b.csv", labels="key.csv")
    assert data.test_labels.astype(int).tolist() == y[12:].tolist() and "key.csv" not in " ".join(data.doubts)
    assert load_dataset("a.csv", "c.csv", labels="key.csv").awaits_labels
    assert load_dataset("a.csv", "a.csv", labels="key.csv").awaits_labels


def test_data_labels_names_the_table_of_a_folder_of_pictures(jan):
    write("", {"mine.csv": text([("file", "label"), *jan]), "d/labels.csv": text((name, "y") for name, _ in jan)})
    assert load_dataset("d", labels="mine.csv").classes == ["a", "b"]


PLACEHOLDERS = [
    "NA",
    "?",
    "NULL",
    "N/A",
    "#N/A",
    "#REF!",
    "#DIV/0!",
    "#WERT!",
    "#¡VALOR!",
    "#ЗНАЧ!",
    "#NOM?",
    "Err:502",
]


def test_placeholders_are_no_classes_unless_the_user_says_so(digits):
    x, y = digits
    labels = np.array([*PLACEHOLDERS, "na", "#", "#7", "-1", *y[16:]])
    write("", {"t.csv": text(table(x, labels))})
    data = load_dataset("t.csv")
    assert data.train_labels.tolist() == labels[12:].tolist() and np.array_equal(data.train_images, x[12:])
    assert "line 2 ('NA')" in data.doubts[0] and "data.verbatim" in data.doubts[0]
    assert load_dataset("t.csv", verbatim=True).train_labels.tolist() == labels.tolist()


def test_a_class_label_of_minus_one_is_missing(digits):
    x, y = digits
    features = {"info": {"features": {"label": {"names": ["NA", "b"], "_type": "ClassLabel"}}}}
    columns = {"image": [{"bytes": png(image)} for image in x], "label": [-1, *y[1:] % 2]}
    parquet.write_table(pyarrow.table(columns, metadata={"huggingface": json.dumps(features)}), "d.parquet")
    data = load_dataset("d.parquet")
    assert data.classes == ["NA", "b"] and np.array_equal(data.train_images, x[1:]) and "row 1" in data.doubts[0]


def test_a_row_without_a_label_still_gets_an_answer(cli, digits):
    x, y = digits
    write("", {"t.csv": text(table(x, np.array(["", "NA", *y[2:]])))})
    answers = json.loads(cli("predict", "t.csv", "--format", "json").out)
    assert [answer["label"] for answer in answers[:3]] == list(map(str, y[:3])) and len(answers) == 24


@pytest.mark.parametrize("key", ["label", "ignore", "include", "labels", "images", "rename"])
@pytest.mark.parametrize("data", ["d", "t.csv"])
def test_a_name_that_matches_nothing_is_an_error(jan, digits, data, key):
    write("", {"d/labels.csv": text([("file", "digit"), *jan]), "t.csv": text(table(*digits))})
    with pytest.raises(DigitrecError, match=rf"data\.{key} names no .*digt"):
        load_dataset(data, **{key: {"digt": 0} if key == "rename" else "digt"})


@pytest.mark.parametrize("name", ["007", "1.10", "scan #2", "scan #2 old", "1e3", "true", "2024"])
def test_names_stay_as_they_are_typed(cli, digits, name):
    folders = (name, "7", "1.1", "scan")
    write("d", {f"{folder}/{n}.png": png(digits[0][n]) for folder in folders for n in range(2)})
    for value in (name, f"[{name}]"):
        assert "3 classes (7, 1.1, scan)" in cli("data", "d", "--set", f"data.ignore={value}").out
    Path("c.yaml").write_text(
        f"data:\n  source: {name}\n  ignore: [a, {name}]  # Why.\n  rename: {{x: {name}}}\n"
        "seed: 007 #1\nstages: {extract: pixels, train: knn}\n"
    )
    (variant,) = load_config("c.yaml").variants.values()
    typed = variant.data.source, str(variant.data.ignore[1]), str(variant.data.rename["x"])
    assert typed == (name,) * 3 and variant.seed == 7
    assert str(data_source("d", None, [f"data.for_test.label={name}"]).for_test["label"]) == name


def test_a_comment_that_starts_with_a_digit_is_still_a_comment():
    text = (
        "data: {label: last, #785\n  shape: [1, #2\n  3]}\ndata.test: a.npz #200\ndata.label: last #785\nseed: 1 #2, 3]"
    )
    expected = {"data": {"label": "last", "shape": [1, 3]}, "data.test": "a.npz", "data.label": "last", "seed": 1}
    assert yaml_reader.parse(text, "c.yaml") == expected
    assert data_source("d", None, ["data.test=[2020] scans [old]"]).test == "[2020] scans [old]"


def pictures(digits, folder, numbers, first=0):
    return {f"{folder}/{n}.png": png(digits[0][first + n]) for n in numbers}


def listing(numbers, labels, name="{}.png"):
    return text([("id", "file", "label"), *((n, name.format(n), labels[n % 2]) for n in numbers)])


def test_the_test_sets_table_touches_no_training_picture(digits):
    write("", pictures(digits, "a", range(8)) | pictures(digits, "b", range(8), 8))
    write("", {"first.csv": listing(range(8), "pq"), "second.csv": listing(range(8), "qp")})
    data = load_dataset("a", "b", labels="first.csv", for_test={"labels": "second.csv"})
    assert ("".join(data.train_labels), "".join(data.test_labels)) == ("pq" * 4, "qp" * 4)


def test_a_counter_does_not_stand_in_for_files_that_are_absent(digits):
    write("d", pictures(digits, "jan", range(8)) | {"labels.csv": listing(range(8), "pq", "feb/{}.png")})
    with pytest.raises(DigitrecError, match="no labels"):
        load_dataset("d")


@pytest.mark.parametrize(
    ("folder", "table", "name"),
    [
        ("mine/images", "mine/annotations/labels.csv", "{}.png"),
        ("digits", "ground_truth/labels.csv", "{}.png"),
        ("train_images", "labels.csv", "train/{}.png"),
        ("digits", "labels.csv", "/content/data/{}.png"),
        ("images/ann", "labels.csv", "/elsewhere/digits/ann/{}.png"),
    ],
)
def test_a_table_finds_pictures_whose_place_does_not_contradict_it(digits, folder, table, name):
    write(
        "d",
        pictures(digits, folder, range(8))
        | pictures(digits, "thumbs", range(8))
        | {table: listing(range(8), "pq", name)},
    )
    data = load_dataset("d", ignore="thumbs")
    assert "".join(data.train_labels) == "pq" * 4 and not data.doubts


@pytest.mark.parametrize("name", ["{}.png", "images/{}.png"])
def test_each_sets_table_keeps_to_its_folder(digits, name):
    write("d", pictures(digits, "train/images", range(8)) | pictures(digits, "test/images", range(4), 8))
    write("d", {"train.csv": listing(range(8), "pq", name), "test.csv": listing(range(4), "qp", name)})
    data = load_dataset("d")
    assert ("".join(data.train_labels), "".join(data.test_labels)) == ("pq" * 4, "qp" * 2)
    shutil.rmtree("d/test")
    assert not len(load_dataset("d").test_labels)
    assert not len(load_dataset("d/train.csv", "d/test.csv").test_labels)
