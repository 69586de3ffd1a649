"""Datasets as people have them: read right, or refused."""

import gzip
import io
import json
import shutil
import sys
import tarfile
import tracemalloc
import zipfile
from pathlib import Path

import cv2
import numpy as np
import pytest
from scipy.io import savemat

from digitrec import DigitrecError, load_dataset
from digitrec._util import limits
from tests.support.layouts import FILES, PICTURES, idx, png, table, text, write


@pytest.fixture
def sets(mnist):
    x, y = mnist.train_images[5000:5070], mnist.train_labels[5000:5070].astype(int)
    return (x[:45], y[:45]), (x[45:], y[45:])


def assert_holds(data, train, test=None):
    found = (data.train_images, data.train_labels), (data.test_images, data.test_labels)
    for (images, labels), (x, y) in zip(found, (train, test or (train[0][:0], [])), strict=True):
        assert np.array_equal(images, x) and labels.tolist() == list(map(str, y))


def test_ids_remarks_and_any_order_of_columns(sets, rng, caplog):
    (x, y), _ = sets
    header, *rows = table(x, y, "key")
    notes = ["", 'A "bold", two-line\nremark', ""] * 15
    columns = [*zip(header, *rows, strict=True), ("comment", *notes)]
    columns[0] = ("key", *rng.permutation(9999)[:45])
    for order in (columns, columns[::-1], sorted(columns, key=lambda column: column[0])):
        assert_holds(load_dataset(write("", {"t.csv": text(zip(*order, strict=True))}) / "t.csv"), (x, y))
    write("", {"t.csv": text([f"{row[1]}E+00", *row[2:], note] for row, note in zip(rows, notes, strict=True))})
    assert_holds(load_dataset("t.csv"), (x, y))
    assert caplog.messages == []


@pytest.mark.parametrize("header", [0, 1])
def test_an_id_is_never_the_label(sets, header):
    (x, y), (new, _) = sets
    write("d", {"train.csv": text(table(x, y)[1 - header :]), "test.csv": text(table(new, None, "id")[1 - header :])})
    write("d", {"sample_submission.csv": text([("id", "label"), *((100 + n, n % 10) for n in range(25))])})
    assert_holds(load_dataset("d"), (x, y), (new, [""] * 25))
    assert load_dataset("d", label="first").classes == list("0123456789")
    with pytest.raises(DigitrecError, match="no labels"):
        load_dataset("d/test.csv")


def test_two_columns_that_could_be_the_label(sets):
    (x, y), _ = sets
    write(
        "",
        {
            "t.csv": text(
                [name, *row[1:], row[0]] for name, row in zip(["a", *np.arange(45) % 3], table(x, y), strict=True)
            ).replace(b"label", b"b")
        },
    )
    with pytest.raises(DigitrecError, match=r"'a' or 'b'.*data\.label"):
        load_dataset("t.csv")
    for keys in ({"label": "b"}, {"ignore": ["a"]}, {"ignore": 1}):
        assert_holds(load_dataset("t.csv", **keys), (x, y))


@pytest.mark.parametrize("name", ["digits.csv", "chineseMNIST.csv", "emnist.csv"])
@pytest.mark.parametrize("change", [lambda x: x, lambda x: x.transpose(0, 2, 1), lambda x: x[:, ::-1, ::-1]])
def test_the_content_and_not_the_name_says_which_way_is_up(sets, name, change):
    (x, y), (new, _) = sets
    write("", {name: text(table(change(x), y)[1:]), "new.csv": text(table(change(new), None))})
    assert_holds(load_dataset(name, "new.csv"), (x, y), (new, [""] * 25))


def test_each_set_is_read_its_own_way_and_keys_may_name_one(sets):
    (x, y), (new, truth) = sets
    write("", {"a.csv": text(table(255 - x.transpose(0, 2, 1), y + 1)), "b.csv": text(table(new / 255, truth))})
    rename = {n + 1: n for n in range(10)}
    assert_holds(load_dataset("a.csv", "b.csv", transpose=True, ink="dark", for_train={"rename": rename}), *sets)
    forced = load_dataset("a.csv", "b.csv", for_test={"transpose": True, "ink": "dark", "verbatim": True})
    assert np.array_equal(forced.test_images, 255 - new.transpose(0, 2, 1))


@pytest.mark.parametrize("dark", [False, True])
def test_tight_crops_of_bold_digits_keep_one_polarity(sets, dark):
    def crop(image):
        left, top, width, height = cv2.boundingRect(image := cv2.dilate(image, np.ones((2, 2))))
        return 255 * (cv2.resize(image[top : top + height, left : left + width], (16, 16)) > 60).astype(np.uint8)

    (x, y), (new, truth) = ((np.array(list(map(crop, images))), labels) for images, labels in sets)
    np.savez("d.npz", x_train=x ^ 255 * dark, y_train=y, x_test=new ^ 255 * dark, y_test=truth)
    assert_holds(load_dataset("d.npz"), (x, y), (new, truth))


def test_zero_based_libsvm_is_not_shifted(sets):
    (x, y), _ = sets
    rows = (" ".join(f"{n}:{value}" for n, value in enumerate(image.ravel()) if value) for image in x)
    Path("d.svm").write_text("".join(f"{label} {row}\n" for label, row in zip(y, rows, strict=True)))
    assert_holds(load_dataset("d.svm"), (x, y))
    assert np.array_equal(load_dataset("d.svm", first_index=1).train_images[..., :-1], x[..., 1:])


@pytest.mark.parametrize(
    ("arrays", "key"),
    [
        (lambda x, y: {"x": x, "y": np.where(y == 0, 10, y)}, "data.rename"),
        (
            lambda x, y: {f"{a}_{s}": v for s in ("train", "val", "test") for a, v in zip("xy", (x, y), strict=True)},
            "data.validation",
        ),
    ],
)
def test_what_changes_no_score_is_a_warning_that_names_its_key(mnist, caplog, arrays, key):
    np.savez("d.npz", **arrays(mnist.train_images[5000:5100], mnist.train_labels[5000:5100].astype(int)))
    data = load_dataset("d.npz")
    assert key in caplog.text and key in " ".join(data.doubts)
    assert all(record.name.startswith("digitrec.") for record in caplog.records)


def test_a_validation_set_can_train(sets, caplog):
    (x, y), (new, truth) = sets
    savemat(
        "d.mat", {"XTrain": x[:30], "YTrain": y[:30], "XValid": x[30:], "YValid": y[30:], "XTest": new, "YTest": truth}
    )
    assert_holds(load_dataset("d.mat", validation="train"), *sets)
    assert caplog.messages == []


def test_our_own_results_and_a_class_called_train(sets):
    (x, y), _ = sets
    names = np.array(["car", "ship", "train"])[y % 3]
    write("d", PICTURES["class folders"](".", x, names, None) | {"results/scratch/a/figures/b.png": png(x[0])})
    assert load_dataset("d").classes == ["car", "ship", "train"]


def test_dots_stay_in_class_folders_and_for_their_model(cli, rng):
    for count, number in np.ndindex(3, 8):
        image = cv2.line(np.full((90, 90), 255, np.uint8), (15, 60), (75, 56 + number), 0, 5)
        for dot in range(count):
            cv2.circle(image, (38 + 16 * dot, 28 + number), 4, 0, -1)
        write("d", {f"dots{count}/{number}.png": png(image)})
    cli("run", "best_classical", "--variant", "mnist", "--data", "d", "--out", "out")
    answers = json.loads(cli("predict", "d", "--model", "out/mnist/model.npz", "--format", "json").out)
    assert len(answers) == 24 and all(answer["label"] in answer["path"] for answer in answers)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("train.csv", b"version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 9\n", "Git LFS pointer"),
        ("train-images-idx3-ubyte.gz", b"\n<!DOCTYPE html><html>", "a web page"),
        ("train.csv.gz", gzip.compress(b"<html><body>", mtime=0), "a web page"),
    ],
)
def test_what_is_not_the_data_is_named(name, content, message):
    for path in (write("d", {name: content}), Path("d", name)):
        with pytest.raises(DigitrecError, match=message):
            load_dataset(path)


def test_an_archive_writes_nothing_outside_its_temporary_folder(sets, tmp_path, monkeypatch):
    (tmp_path / "temporary").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "temporary"))
    content = text(table(*sets[0]))
    for name in ("../../escaped.csv", str(tmp_path / "escaped.csv"), "..\\..\\escaped.csv"):
        with zipfile.ZipFile("a.zip", "w") as archive:
            archive.writestr(name, content)
        with tarfile.open("a.tar", "w") as archive:
            link, member = tarfile.TarInfo("link"), tarfile.TarInfo(f"link/{name}")
            link.type, link.linkname, member.size = tarfile.SYMTYPE, str(tmp_path), len(content)
            archive.addfile(link)
            archive.addfile(member, io.BytesIO(content))
        for path in ("a.zip", "a.tar"):
            assert_holds(load_dataset(path), sets[0])
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["a.tar", "a.zip", "temporary"]


@pytest.mark.parametrize("name", ["big.csv.gz", "big.zip", "big.tar.gz", "big.npy.gz"])
def test_what_unpacks_past_the_limit_is_refused_without_being_kept(name, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 30_000_000)
    content = (b"0," * 784 + b"1\n") * 25_000
    if name.endswith((".zip", ".tar.gz")):
        shutil.make_archive("big", "zip" if "zip" in name else "gztar", write("d", {"big.csv": content}))
    else:
        Path(name).write_bytes(gzip.compress(b"\x93NUMPY" * ("npy" in name) + content, 1))
    tracemalloc.start()
    with pytest.raises(DigitrecError, match=f"{name}.*over the limit"):
        load_dataset(name)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10_000_000


def test_a_file_finds_its_labels_beside_it_or_by_name(sets):
    (x, y), _ = sets
    write("", FILES["npy"]("a", x, y, None) | {"pictures-idx3": idx(x), "answers.txt": text(y[:, None])})
    assert_holds(load_dataset("X_a.npy"), (x, y))
    assert_holds(load_dataset("pictures-idx3", labels="answers.txt"), (x, y))


def test_without_pyarrow_the_message_says_how_to_get_it(sets, monkeypatch):
    write("", FILES["flat parquet"]("d", *sets[0], None))
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(DigitrecError, match="pip install pyarrow"):
        load_dataset("d.parquet")


def test_a_row_of_totals_is_not_an_image(sets):
    (x, y), _ = sets
    rows = np.c_[y, x.reshape(len(x), -1)]
    np.savetxt("digits.csv", [*rows, rows.sum(axis=0)], "%d", ",")
    with pytest.raises(DigitrecError, match="line 46: this is the total"):
        load_dataset("digits.csv")
