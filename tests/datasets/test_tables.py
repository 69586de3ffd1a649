import itertools

import numpy as np
import pytest

from digitrec import DigitrecError, load_dataset
from digitrec.datasets.formats.text import Text, csv_rows
from digitrec.datasets.samples.outline import find_outline
from digitrec.datasets.samples.pixel_rows import read_pixels


@pytest.fixture
def sample(mnist):
    return mnist.train_images[:12], mnist.train_labels[:12].tolist()


def clean(sample):
    return [",".join([label, *map(str, image.ravel())]) for image, label in zip(*sample, strict=True)]


@pytest.mark.parametrize("seed", range(60))
def test_any_way_of_saving_a_table_gives_the_same_data(sample, tmp_path, seed):
    rng, (images, labels) = np.random.default_rng(seed), sample

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    delimiter, last, index, header = pick(*",;\t "), pick(0, 1), pick(0, 1), pick(None, "names", "numbers")
    labels = pick(labels, [chr(65 + int(label)) for label in labels])
    suffix, mark = pick("", ".0000") * labels[0].isdigit(), pick(".", "," if delimiter != "," else ".")
    values = pick(images, 255 - images, images / 255, images / 127.5 - 1).reshape(12, -1)
    rows = [[f"{v:.5g}".replace(".", mark) for v in row] for row in values]
    names = [f"pixel{n}" for n in range(784)]
    rows = [[*row, label + suffix] if last else [label + suffix, *row] for row, label in zip(rows, labels, strict=True)]
    if header:
        named = [*names, "label"] if last else ["label", *names]
        rows.insert(0, named if header == "names" else list(map(str, range(785))))
    if index:
        numbers = itertools.chain([pick("", "id")] * bool(header), map(str, range(12)))
        rows = [[number, *row] for number, row in zip(numbers, rows, strict=True)]
    lines = [delimiter.join(row) for row in rows]
    lines.insert(pick(0, 5, len(lines)), pick("", delimiter * 785))
    text = pick("\n", "\r\n").join(pick([], ["Digits of 2024"], ["My digits" + delimiter * 784]) + lines)
    (tmp_path / "table").write_bytes(text.encode(pick("utf-8", "utf-8-sig", "utf-16")))
    data = load_dataset("table")
    assert data.train_labels.tolist() == labels and np.array_equal(data.train_images, images)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda row: row.replace(",0,", ",NaN,", 1), "line 4: a pixel is NaN"),
        (lambda row: row.replace(",0,", ",,", 1), "line 4: a pixel is empty"),
        (lambda row: row.replace(",0,", ",x,", 1), "line 4: 'x' is not a number"),
        (lambda row: row[:500], "line 4: the row has"),
        (lambda row: row + ",0", "line 4: the row has 786"),
        (lambda row: row[1:], "line 4: the label is missing"),
    ],
)
def test_a_bad_row_is_named(sample, tmp_path, change, message):
    lines = clean(sample)
    lines[3] = change(lines[3])
    (tmp_path / "t.csv").write_text("\n".join(lines))
    with pytest.raises(DigitrecError, match=message):
        load_dataset("t.csv")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda rows: ["0" + row[1:] for row in rows], "one class"),
        (lambda rows: [row[2:] for row in rows], "no labels"),
        (lambda rows: [f"{row[:-1]}{n % 5}" for n, row in enumerate(rows)], "data.label"),
        (lambda rows: [row[:-20] for row in rows], "data.shape"),
        (lambda rows: ["\xe9" + row for row in rows], "data.encoding"),
        (lambda rows: [row[:9] + ",note" + row[9:] for row in rows], "column 6 holds text"),
        (lambda rows: [], "empty"),
    ],
)
def test_a_table_that_cannot_be_used_says_why(sample, tmp_path, change, message):
    (tmp_path / "t.csv").write_text("\n".join(change(clean(sample))), encoding="cp1252")
    with pytest.raises(DigitrecError, match=message):
        load_dataset("t.csv")


@pytest.mark.parametrize("value", [7, 99, 199, 200, 255, 256, 299, 300, 999, 1000, 2255, -5, 0.5])
def test_each_number_is_read_as_it_is_written(tmp_path, value):
    (tmp_path / "t.csv").write_text(f"a,0,{value},10,255\nb,100,0,0,0\n")
    values, others, _ = read_pixels(find_outline(csv_rows(Text(tmp_path / "t.csv"))), [1, 2, 3, 4], [0], [])
    assert values.tolist() == [[0, value, 10, 255], [100, 0, 0, 0]] and others == {0: ["a", "b"]}


def test_a_long_row_does_not_make_up_for_a_short_one(sample, tmp_path):
    lines = clean(sample)
    lines[3], lines[4] = lines[3][:-2], lines[4] + ",0"
    (tmp_path / "t.csv").write_text("\n".join(lines))
    with pytest.raises(DigitrecError, match="line 4: the row has 784"):
        load_dataset("t.csv")


def test_config_keys_settle_what_is_ambiguous(cli, tmp_path):
    (tmp_path / "t.csv").write_text("7,1,9,9,3,5,4\n8,2,9,9,0,0,6\n7,1,9,0,0,2,5\n")
    assert "3×2" in cli("data", "t.csv", "--set", "data={label: last, shape: [3, 2]}", "--sheet", "s.png").out
    assert load_dataset("t.csv", label="last", shape=[3, 2]).classes == ["4", "5", "6"]


@pytest.mark.parametrize(("base", "count"), [(0, 3), (1, 3), (1, 200)])
def test_libsvm_text(mnist, tmp_path, base, count):
    images, labels = mnist.train_images[:count].copy(), mnist.train_labels[:count]
    images[0, 0, 0] = 9 * (base == 0)
    pairs = (" ".join(f"{i + base}:{v}" for i, v in enumerate(image.ravel()) if v) for image in images)
    (tmp_path / "t").write_text("".join(f"{label} {row}\n" for label, row in zip(labels, pairs, strict=True)))
    data = load_dataset("t")
    assert np.array_equal(data.train_images, images) and np.array_equal(data.train_labels, labels)
