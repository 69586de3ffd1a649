"""Where the content settles a question, the loader acts on it. Otherwise it refuses, and names the key."""

import string

import numpy as np
import pytest
from PIL import Image

import digitrec
from digitrec import DigitrecError, load_dataset
from digitrec.datasets.numbers import load_numbers
from digitrec.runner.config.sections import DataSource
from tests.support.layouts import PICTURES, png, table, text, write
from tests.support.pictures import glyphs, number_folder


@pytest.fixture
def digits(mnist):
    return mnist.train_images[3000:3200], mnist.train_labels[3000:3200].astype(int)


def saved(rows, name="t.csv"):
    return write("", {name: text(rows)}) / name


def assert_trains(data, x, y):
    assert np.array_equal(data.train_images, x) and data.train_labels.tolist() == list(map(str, y))


def left_out(data, reason):
    return sum(entry.samples for entry in data.account if entry.why and reason in entry.why.reason)


def test_test_rows_that_copy_training_rows_leave_the_test_set(digits):
    x, y = digits
    data = load_dataset(saved(table(x[:100], y[:100])), saved(table((255 - x[70:130]) / 255, y[70:130]), "new.csv"))
    assert np.array_equal(data.test_images, x[100:130]) and len(data.train_labels) == 100
    assert left_out(data, "copy of a training image") == 30 and "new.csv, line 2;" in data.doubts[0]


def test_test_pictures_that_copy_training_pictures_leave_too(digits):
    x, y = digits
    folders = PICTURES["class folders"]
    data = load_dataset(write("d", folders("train", x[:30], y[:30], None) | folders("test", x[10:40], y[10:40], None)))
    assert sorted(data.test_labels) == sorted(map(str, y[30:40]))


def test_a_picture_is_known_as_a_copy_of_stored_pixels(digits):
    x, y = digits
    rows, pictures = (
        saved(table(x[:40], y[:40])),
        write("d", PICTURES["class folders"](".", 255 - x[30:60], y[30:60], None)),
    )
    assert sorted(load_dataset(rows, pictures).test_labels) == sorted(map(str, y[40:60]))
    assert np.array_equal(load_dataset(pictures, rows).test_images, x[:30])


def test_a_callers_copies_leave_and_an_unlabelled_set_keeps_them(digits):
    x, y = digits
    result = digitrec.run("genetic_clustering", variants="exhaustive", data=(x[:150], y[:150]), test_data=(x, y))
    assert result["variants"]["exhaustive"]["samples"] == 50
    assert len(load_dataset(saved(table(x, y)), saved(table(x[:9], None), "new.csv")).test_images) == 9


def test_a_named_dataset_stays_as_published(mnist, monkeypatch):
    x, y = mnist.train_images[:60], mnist.train_labels[:60]
    monkeypatch.setattr("digitrec.datasets.characters.load_named", lambda *_: digitrec.Dataset("usps", x, y, x, y))
    assert len(load_dataset("usps", rename={0: "zero"}).test_labels) == 60


@pytest.mark.parametrize("shape", [(32, 18), (18, 32), (36, 16), (30, 20), (24, 24)])
def test_oblong_images_get_the_shape_at_which_their_rows_line_up(digits, shape):
    x = np.array([Image.fromarray(image).resize(shape[::-1]) for image in digits[0]])
    assert_trains(load_dataset(saved(table(x, digits[1]))), x, digits[1])


def test_pixels_in_no_order_are_refused(digits, rng):
    x, y = digits
    np.savez("d.npz", x=x.reshape(200, -1)[:, rng.permutation(784)], y=y)
    with pytest.raises(DigitrecError, match=r"no shapes.*data\.shape"):
        load_dataset("d.npz")
    assert load_dataset("d.npz", shape=[28, 28], transpose=False, ink="light").train_images.shape == (200, 28, 28)


def letters_of(alphabet):
    fonts = "DejaVuSerif", "DejaVuSans-Bold", "STIXGeneral"
    labels = [letter for letter in alphabet for _ in fonts]
    pictures = (Image.fromarray(glyphs(letter, font, 36, 6)) for letter in alphabet for font in fonts)
    return np.array([255 - np.array(picture.resize((28, 28))) - 10 for picture in pictures]), labels


@pytest.mark.parametrize("name", ["emnist-letters.npz", "mine.npz"])
def test_an_alphabet_is_set_upright_whatever_its_file_is_called(name):
    x, y = letters_of(string.ascii_letters)
    for stored in (x, x.transpose(0, 2, 1)):
        np.savez(name, x=stored, y=y)
        assert_trains(load_dataset(name), x, y)


@pytest.mark.parametrize("name", ["emnist-letters.npz", "mine.npz"])
def test_a_few_letters_on_their_side_are_refused(name):
    x, y = letters_of("bdfhkpqtyJ")
    np.savez(name, x=x.transpose(0, 2, 1), y=y)
    with pytest.raises(DigitrecError, match=r"data\.transpose"):
        load_dataset(name)
    assert_trains(load_dataset(name, transpose=True), x, y)


@pytest.mark.parametrize(
    ("name", "training", "test"),
    [("is_test", 0, 1), ("is_train", "TRUE", "FALSE"), ("isValid", "no", "yes"), ("test", "", "x")],
)
def test_a_column_that_marks_a_set_is_followed(digits, name, training, test):
    x, y = digits
    marks = [name, *[training] * 150, *[test] * 50]
    data = load_dataset(saved([mark, *row] for mark, row in zip(marks, table(x, y), strict=True)))
    assert_trains(data, x[:150], y[:150])
    assert np.array_equal(data.test_images, x[150:]) and not data.doubts


@pytest.mark.parametrize("place", [0, 300, 784])
@pytest.mark.parametrize("is_in_order", [True, False])
def test_an_id_among_the_pixels_is_left_out(digits, rng, place, is_in_order):
    x, y = digits
    ids = np.arange(200) if is_in_order else 5000 + rng.permutation(200)
    np.savez("d.npz", x=np.insert(x.reshape(200, -1).astype(int), place, ids, axis=1), y=y)
    assert_trains(load_dataset("d.npz"), x, y)


def test_an_id_in_a_pixels_place_does_not_train(digits):
    x, y = digits
    np.savez("d.npz", x=np.c_[np.arange(200), x.reshape(200, -1)[:, 1:]], y=y)
    assert_trains(load_dataset("d.npz"), x, y)


@pytest.mark.parametrize(("change", "cause"), [(lambda y: np.arange(len(y)), "ids"), (np.sort, "another order")])
def test_labels_that_are_no_classes_of_the_images_are_refused(digits, change, cause):
    x, y = digits
    np.savez("d.npz", x=x, y=change(y))
    with pytest.raises(DigitrecError, match=rf"{cause}.*data\.label.*data\.verbatim"):
        load_dataset("d.npz")
    assert_trains(load_dataset("d.npz", verbatim=True), x, change(y))


def test_sets_that_number_the_digits_differently_get_one_numbering(digits):
    x, y = digits
    np.savez("d.npz", x_train=x[:150], y_train=y[:150] + 1, x_test=x[150:], y_test=y[150:])
    assert_trains(load_dataset("d.npz"), x[:150], y[:150])
    np.savez("d.npz", x_train=x[:150], y_train=y[:150], x_test=x[150:], y_test=9 - y[150:])
    with pytest.raises(DigitrecError, match=r"data\.for_test\.rename"):
        load_dataset("d.npz")
    data = load_dataset("d.npz", for_test={"rename": {n: 9 - n for n in range(10)}})
    assert data.test_labels.tolist() == list(map(str, y[150:]))


def test_an_unclear_polarity_is_refused(rng):
    x, y = 255 * (rng.random((20, 28, 28)) < 0.7), np.arange(20) % 2
    x[:, ::27, ::27] = 0  # Most of each image is bright, and its corners are dark.
    np.savez("d.npz", x=x.astype(np.uint8), y=y)
    with pytest.raises(DigitrecError, match=r"data\.ink"):
        load_dataset("d.npz")
    assert np.array_equal(load_dataset("d.npz", ink="dark", transpose=False).train_images, 255 - x)


@pytest.mark.parametrize("path", ["{writer}/{label}/{n}.png", "{label}/{writer}/{n}.png"])
def test_the_level_of_folders_is_the_one_that_groups_similar_pictures(digits, path):
    x, y = digits[0][:80], digits[1][:80]
    data = load_dataset(write("d", {path.format(writer=20 + n // 40, label=y[n], n=n): png(x[n]) for n in range(80)}))
    assert sorted(data.train_labels) == sorted(map(str, y)) and not data.doubts


@pytest.mark.parametrize(("path", "key"), [("{a}/{b}/{n}.png", "last"), ("{a}_{b}_{n}.png", "name:2")])
def test_two_levels_or_parts_of_a_name_that_fit_alike_are_refused(mnist, path, key):
    x, y = mnist.train_images[:600], mnist.train_labels[:600]
    # One tells 0 and 1 from 6 and 7, and the other 0 and 6 from 1 and 7.
    names = {"0": ("low", "round"), "1": ("low", "thin"), "6": ("high", "round"), "7": ("high", "thin")}
    chosen = np.flatnonzero(np.isin(y, list(names)))[:80]
    write("d", {path.format(a=names[y[n]][0], b=names[y[n]][1], n=n): png(x[n]) for n in chosen})
    with pytest.raises(DigitrecError, match=rf"data\.label={key}"):
        load_dataset("d")
    assert load_dataset("d", label=key).classes == ["round", "thin"]


def test_a_writer_with_few_classes_does_not_make_the_writers_the_classes(digits):
    x, y = digits[0][:80], digits[1][:80]
    files = {f"w{n // 40}/{y[n]}/{n}.png": png(x[n]) for n in range(79)} | {f"w2/{y[79]}/79.png": png(x[79])}
    assert sorted(load_dataset(write("d", files)).train_labels) == sorted(map(str, y))


def test_labels_in_the_names_within_writers_folders(digits):
    x, y = digits[0][:80], digits[1][:80]
    write("d", {f"w{n // 40}/{y[n]}_{n}.png": png(x[n]) for n in range(80)})
    with pytest.raises(DigitrecError, match=r"data\.label=name:1"):
        load_dataset("d")
    assert sorted(load_dataset("d", label="name:1").train_labels) == sorted(map(str, y))


def test_a_sets_folder_that_comes_twice_counts_once_and_unlike_ones_are_refused(digits):
    x, y = digits
    first, folders = (x[:30], y[:30], None), PICTURES["class folders"]
    assert len(load_dataset(write("d", folders("train", *first) | folders("train (1)", *first))).train_labels) == 30
    write("e", folders("train_ours", *first) | folders("train_theirs", x[30:60], y[30:60], None))
    with pytest.raises(DigitrecError, match=r"data\.include=.*train_ours"):
        load_dataset("e")
    assert len(load_dataset("e", include="train_*").train_labels) == 60


def test_the_sets_may_be_marked_in_a_file_of_labels_or_in_an_array(digits):
    (x, y), is_test = digits, np.arange(200) >= 150
    write("d", {"images.csv": text(table(x, None)), "labels.csv": text([("label", "is_test"), *np.c_[y, is_test]])})
    np.savez("flag.npz", x=x, y=y, is_test=is_test)
    np.savez("split.npz", x=x, y=y, split=np.where(is_test, "test", "train"))
    for name in ("d", "flag.npz", "split.npz"):
        data = load_dataset(name)
        assert_trains(data, x[:150], y[:150])
        assert np.array_equal(data.test_images, x[150:])
    np.savez("unclear.npz", x=x, y=y, test_idx=np.flatnonzero(is_test))
    with pytest.raises(DigitrecError, match=r"'test_idx'.*data\.ignore"):
        load_dataset("unclear.npz")
    assert_trains(load_dataset("unclear.npz", ignore="test_idx"), x, y)


def test_named_arrays_keep_their_test_set(digits):
    x, y = digits
    np.savez("d.npz", X=x[:150], y=y[:150], X_test=x[150:], y_test=y[150:])
    assert np.array_equal(load_dataset("d.npz", images="X", labels="y").test_images, x[150:])


def test_a_file_for_each_class(digits):
    x, y = digits
    write("d", {f"{digit}.csv": text(table(x[y == digit], None)) for digit in range(10)})
    assert load_dataset("d", label="name:1").train_labels.tolist() == sorted(map(str, y))


def test_a_position_is_no_label(digits):
    x, y = digits[0][:20], digits[1][:20]
    rows = [("file", "x", "y", "digit"), *((f"{n}.png", n % 3, n % 4, y[n]) for n in range(20))]
    write("d", {f"{n}.png": png(x[n]) for n in range(20)} | {"labels.csv": text(rows)})
    assert load_dataset("d").train_labels.tolist() == list(map(str, y))


def test_two_columns_that_could_hold_the_texts_are_refused(tmp_path):
    folder = number_folder(tmp_path / "forms", list("123456"))
    write(folder, {"labels.csv": text([("file", "amount", "tax"), *((f"{n}.png", 7 * n, 50) for n in range(6))])})
    with pytest.raises(DigitrecError, match=r"'amount' or 'tax'.*data\.label"):
        load_numbers(DataSource(source="forms"))
    assert load_numbers(DataSource(source="forms", label="amount")).train_labels[1] == "7"


def test_a_shard_that_comes_twice_counts_once(digits):
    x, y = digits
    shards = slice(0, 60), slice(60, 120), slice(110, 50, -1), slice(100, 125)
    data = load_dataset(write("d", {f"part-{n}.csv": text(table(x[own], y[own])) for n, own in enumerate(shards)}))
    assert_trains(data, x[:125], y[:125])
    assert left_out(data, "copy") == 80


@pytest.mark.parametrize("name", ["?", "NA"])
def test_a_placeholder_whose_images_resemble_each_other_is_a_class(digits, name):
    x, y = digits
    labels = np.where(y == 3, name, y)
    data = load_dataset(saved(table(x[:150], labels[:150])), saved(table(x[150:], labels[150:]), "new.csv"))
    assert_trains(data, x[:150], labels[:150])
    assert len(data.test_labels) == 50 and not data.doubts
    is_known = np.arange(200) % 10 > 0
    assert_trains(load_dataset(saved(table(x, np.where(is_known, y, name)))), x[is_known], y[is_known])


def test_a_template_whose_ids_cannot_be_matched_is_refused(cli, digits):
    saved(table(digits[0][:12], None))
    saved([("id", "label"), *((7 * n + 3, "") for n in range(12))], "form.csv")
    refused = cli("predict", "t.csv", "--template", "form.csv", code=2)
    assert "none to match" in refused.err and not refused.out
