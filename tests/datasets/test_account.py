"""Everything that a user points at is used, or is named as left out."""

import gzip
import io
import json
import random
import re
import shutil
import tarfile
import zipfile
from collections import Counter
from pathlib import Path

import numpy as np
import openpyxl
import pandas
import pytest
from PIL import Image

from digitrec import DigitrecError, load_dataset
from digitrec.datasets.samples.likeness import thumbnails
from tests.support.layouts import FILES, PICTURES, png, saved, table, text, write

ONE_FILE = ["csv", "bare csv", "jsonl", "libsvm", "mat", "flat parquet", "arff"]


@pytest.fixture
def take(mnist):
    """Gives digits that it has not given before."""
    given = 2000

    def more(count):
        nonlocal given
        given += count
        return mnist.train_images[given - count : given], mnist.train_labels[given - count : given].astype(int)

    return more


def csv(x, y=None, index=None):
    return text(table(x, y, index))


def zipped(files):
    def pack(out):
        with zipfile.ZipFile(out, "w") as archive:
            for name, content in files.items():
                archive.writestr(name, content)

    return saved(pack)


def workbook(**sheets):
    book = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title == "secret" else "visible"
        for row in rows:
            sheet.append(row)
    return saved(book.save)


def random_tree(rng, take):
    """The files, and how many samples lie in each. An archive's members go by their paths within it."""
    files, samples = {"README.md": b"Digits.", ".hidden": b"", "notes.bin": b"\0\1" * 200}, {}
    for which in ["train", *rng.sample(["test", "val", "extra", "обучение", "train_old"], rng.randint(0, 3))]:
        form = rng.choice([*ONE_FILE, "class folders"])
        count = 1 if form == "class folders" or which != "train" else rng.randint(1, 3)
        own = {}
        for shard in range(count):
            x, y = take(rng.randint(12, 16))
            y = y.astype(object)
            y[3] = "NA" if form in ("csv", "jsonl") else y[3]
            name = which if count == 1 else f"{which}-{shard:05}-of-{count:05}"
            made = (FILES | PICTURES)[form](name, x, y if "NA" in y else y.astype(int), None)
            own |= {file: (content, 1 if form in PICTURES else len(x)) for file, content in made.items()}
        place = rng.choice(["", "", "", "raw/", f"{which}.zip/"])
        samples |= {place + name: held for name, (_, held) in own.items()}
        contents = {name: content for name, (content, _) in own.items()}
        files |= {place[:-1]: zipped(contents)} if ".zip" in place else {place + n: c for n, c in contents.items()}
    return files, samples


@pytest.mark.parametrize("seed", range(40))
def test_used_plus_named_equals_all(take, seed):
    files, samples = random_tree(random.Random(seed), take)
    try:
        data = load_dataset(write("d", files))
    except DigitrecError as refusal:
        assert "files could be the training set" in str(refusal)
        data = load_dataset("d", include=json.loads(re.search(r"data\.include=(\[.*])", str(refusal))[1]))
    used, named = Counter(), Counter()
    for entry in data.account:
        assert bool(entry.use) != bool(entry.why)
        (used if entry.use else named)[entry.file.relative_to("d").as_posix()] += entry.samples
    assert used.total() == len(data.train_labels) + len(data.test_labels) >= 11
    for name, count in samples.items():
        # A file or an archive that is left out whole may not have been counted.
        is_whole = name not in used and any(name == one or name.startswith(f"{one}/") for one in named)
        assert used[name] + named[name] == count or is_whole, name
    assert {name for name in files if not name.endswith(".zip")} <= used.keys() | named.keys()
    for why in {entry.why for entry in data.account if entry.why and entry.file.relative_to("d").as_posix() in samples}:
        assert why.remedy and any(why.reason in doubt for doubt in data.doubts), why


def test_the_command_shows_the_account_and_a_run_warns_from_it(cli, config, take):
    write(
        "d",
        {
            "train.csv": csv(*take(60)),
            "more.csv": csv(*take(9)),
            "README.txt": b"Hello.",
            "old.pkl": b"\x80\x04\0" * 99,
        },
    )
    shown = cli("data", "d").out.replace("\\", "/")
    assert "Used for training, 60 samples:\n  d/train.csv" in shown and "holds no samples.\n  d/README.txt" in shown
    assert "d/more.csv (9 samples)" in shown and "is a pickle" in shown
    warned = cli("run", config, "--data", "d", "--variant", "exhaustive", "--out", "out").err
    assert "more.csv" in warned and "data.include" in warned and "README" not in warned
    assert "more.csv" in Path("out/report.md").read_text(encoding="utf-8")
    assert "69 images" in cli("data", "d", "--set", "data.include=more.csv").out
    assert "more.csv" not in cli("data", "d", "--set", "data.ignore=more.csv").err


@pytest.mark.parametrize("names", [("jan/d.csv", "feb/d.csv"), ("обучение.csv", "контроль.csv"), ("a.csv", "b.csv")])
def test_equal_names_or_labels_make_no_copy(take, names):
    (x, y), (other, _) = take(20), take(20)
    write("d", dict(zip(names, (csv(x, y), csv(other, y)), strict=True)))
    with pytest.raises(DigitrecError, match=rf"data\.include=.*{names[0]}"):
        load_dataset("d")
    assert len(load_dataset("d", include="*.csv").train_labels) == 40


def test_the_same_content_is_a_copy_in_any_format(take):
    x, y = take(20)
    files = {"a.csv": csv(x, y), "a.csv.gz": gzip.compress(csv(x, y)), "all.zip": zipped({"a.csv": csv(x, y)})}
    data = load_dataset(write("d", files | FILES["mat"]("b", x / 255, y, None)))
    assert np.array_equal(data.train_images, x) and not data.doubts and len(data.account) == 4


def test_each_writers_labels_stay_with_that_writers_images(take):
    (x, y), (new, truth), (last, _) = take(20), take(20), take(20)
    write("d/w1", FILES["npy"]("a", x, y, None))
    write("d/w2", FILES["npy"]("a", new, truth, None))
    write("d/w3", {"X_a.npy": saved(lambda out: np.save(out, last))})
    data = load_dataset("d")
    assert data.train_labels.astype(int).tolist() == [*y, *truth] and "w3" in data.doubts[0]


SHARD_NAMES = [
    "train-{:05}-of-00012-0a1b2c3d4e5f6a7b.csv",
    "default/train/{:04}.csv",
    "part-{}.csv",
    "part.{}.csv",
    "9f86d081884c7d659a2feaa0c55ad015-{}.csv",
    "digits_part_{}.csv",
    "data-{:05}.csv",
    "train_{}.csv",
]


@pytest.mark.parametrize("name", SHARD_NAMES)
def test_shards_join_in_natural_order_and_a_missing_one_is_named(take, name):
    x, y = take(36)
    write("d", {name.format(n): csv(x[3 * n : 3 * n + 3], y[3 * n : 3 * n + 3]) for n in range(12)})
    data = load_dataset("d")
    assert np.array_equal(data.train_images, x) and data.train_labels.astype(int).tolist() == y.tolist()
    assert not data.doubts
    assert not load_dataset("d", ignore=name.format(7)).doubts
    Path("d", name.format(7)).unlink()
    (doubt,) = load_dataset("d").doubts
    assert Path(name.format(7)).name.replace("0a1b2c3d4e5f6a7b", "*").replace(name[:32], "*") in doubt


def test_another_sets_shard_does_not_stand_in_for_a_missing_one(take):
    write("d", {f"{name}.csv": csv(*take(20)) for name in ("train/0000", "train/0002", "test/0001")})
    assert "missing: 0001.csv" in load_dataset("d").doubts[0]


def test_shards_keep_their_ids_and_come_to_one_form(take):
    x, y = take(120)
    changes = [lambda x: x, lambda x: 255 - x, lambda x: x / 255, lambda x: x.transpose(0, 2, 1)]
    write("d", {f"train_{n}.csv": csv(change(x[n::4]), y[n::4]) for n, change in enumerate(changes)})
    header, *rows = table(x[:24], None, "id")
    write("d", {f"test_{n + 1}.csv": text([header, *rows[2 * n : 2 * n + 2]]) for n in range(12)})
    data = load_dataset("d")
    assert np.array_equal(data.train_images, np.concatenate([x[n::4] for n in range(4)]))
    assert data.test_ids == [str(100 + n) for n in range(24)] and np.array_equal(data.test_images, x[:24])


def test_folders_that_pyarrow_names_after_the_label(take):
    x, y = take(40)
    write("d", {f"label={digit}/part-0.csv": csv(x[y == digit]) for digit in set(y)})
    assert load_dataset("d").train_labels.astype(int).tolist() == sorted(y)
    frame = pandas.DataFrame(x.reshape(40, -1)).add_prefix("p").assign(digit=np.array(["+", "é"])[y % 2])
    frame.sample(frac=1, random_state=0).to_parquet("e", partition_cols=["digit"])
    assert load_dataset("e").classes == ["+", "é"]


def test_an_empty_shard_stops_nothing_and_a_table_without_its_shard_labels_no_other(take):
    (x, y), (other, _) = take(20), take(20)
    write("d", {"part-0.csv": csv(x, y), "part-1.csv": text(table(x, y)[:1]), "part-2.csv": b""})
    assert not load_dataset("d").doubts
    for name, array in {"x_1": x, "y_1": y, "x_2": other, "y_3": y}.items():
        write("e", {f"{name}.npy": saved(lambda out, array=array: np.save(out, array))})
    data = load_dataset("e")
    assert len(data.train_labels) == 20 and "y_3" in data.doubts[0]


def test_a_shard_without_labels_is_named(take):
    write("d", {"train-00000-of-00002.csv": csv(take(9)[0]), "train-00001-of-00002.csv": csv(*take(20))})
    data = load_dataset("d")
    assert len(data.train_labels) == 20 and "train-00000-of-00002.csv (9 samples)" in data.doubts[0]


def test_a_second_file_is_the_test_set_whatever_it_is_packed_in_or_called(take):
    train, (x, y) = csv(*take(20)), take(30)
    pictures = PICTURES["class folders"]("", x, y, None)
    for n, files in enumerate([{"test.zip": zipped(pictures)}, {"test_to_predict.csv": csv(x)}]):
        data = load_dataset(write(f"d{n}", {"train.csv": train} | files))
        assert (len(data.train_labels), len(data.test_labels), data.doubts) == (20, 30, ())
    data = load_dataset(write("e", {"train.csv": train, "backup.zip": zipped({"train.csv": csv(x, y)})}))
    assert len(data.train_labels) == 20 and "backup.zip" in data.doubts[0]
    assert len(load_dataset("e", include="backup.zip").train_labels) == 50


def test_a_test_set_inside_the_training_folder_does_not_train(take):
    write("d", {"part1.csv": csv(*take(20)), "part2.csv": csv(*take(9))})
    data = load_dataset("d", "d/part2.csv")
    assert (len(data.train_labels), len(data.test_labels)) == (20, 9)
    assert [entry.use for entry in data.account] == ["training", "test"]


def test_a_row_without_a_set_is_named(take):
    header, *rows = table(*take(30))
    sets = ["split", *["train"] * 14, *["NA"] * 6, "", *["test"] * 9]
    data = load_dataset(
        write("", {"t.csv": text([*row, one] for row, one in zip([header, *rows], sets, strict=True))}) / "t.csv"
    )
    assert (len(data.train_labels), len(data.test_labels)) == (14, 9) and "line 21; line 22" in data.doubts[0]


def test_sheets_are_joined_picked_or_named(take):
    sheets = {name: table(*take(count)) for name, count in (("jan", 10), ("feb", 11), ("secret", 12))}
    write("", {"b.xlsx": workbook(**sheets, notes=[["Written", "by"], ["two", "people"]])})
    data = load_dataset("b.xlsx")
    (doubt,) = data.doubts
    assert len(data.train_labels) == 21 and "hidden: b.xlsx, sheet 'secret'" in doubt
    assert "b.xlsx, sheet 'notes'" in [entry.place for entry in data.account]
    for keys, count in [({"ignore": "jan"}, 11), ({"include": "secret"}, 33)]:
        assert len(load_dataset("b.xlsx", **keys).train_labels) == count


def test_an_array_of_more_images_is_named(take):
    (x, y), (more, _) = take(20), take(9)
    np.savez("d.npz", x_train=x, y_train=y, extra=more, class_names=np.array(list("0123456789")))
    (doubt,) = load_dataset("d.npz").doubts
    assert "array 'extra'" in doubt and "class_names" not in doubt


def test_every_page_is_a_sample_and_an_animations_frames_are_named(take):
    x, y = take(12)
    first, *rest = (Image.fromarray(255 - image).resize((112, 112)) for image in x[:3])
    write("d", PICTURES["class folders"](".", x[3:], y[3:] % 2, None))
    for suffix in ("tif", "pdf", "gif"):
        first.save(f"d/0/many.{suffix}", save_all=True, append_images=rest)
    data = load_dataset("d")
    assert len(data.train_labels) == 9 + 3 + 3 + 1 and "many.gif, frames 2 to 3" in data.doubts[0]
    likeness = np.einsum("aij,bij->ab", thumbnails(x[:3]), thumbnails(data.train_images))
    assert ((likeness > 0.9).sum(axis=1) >= 2).all()


@pytest.mark.parametrize("damage", ["zeros", "cut at a header", "cut in a file", "zeros in the middle"])
def test_a_tar_that_ends_early_or_in_zeros_is_damaged(take, damage):
    shutil.make_archive("a", "tar", write("d", PICTURES["class folders"](".", *take(40), None)))
    whole = Path("a.tar").read_bytes()
    with tarfile.open("a.tar") as archive:
        cut = archive.getmembers()[25].offset
    assert len(load_dataset("a.tar").train_labels) == 40
    ends = {"zeros": bytes(len(whole) - cut), "cut at a header": b"", "cut in a file": whole[cut : cut + 1600]}
    Path("a.tar").write_bytes(whole[:cut] + ends.get(damage, bytes(4096) + whole[cut + 4096 :]))
    with pytest.raises(DigitrecError, match=r"a\.tar: the file is truncated or damaged"):
        load_dataset("a.tar")


def test_an_archives_names_stay_as_they_are(take):
    x, _ = take(8)
    write("", {"a.zip": zipped({f"{':_aA'[n % 4]}/{n // 4}.png": png(image) for n, image in enumerate(x)})})
    assert load_dataset("a.zip").classes == [":", "A", "_", "a"]


def test_a_zip_with_names_in_a_code_page(take):
    def packed(with_field):
        out = io.BytesIO()
        with zipfile.ZipFile(out, "w") as archive:
            for letter, stand_in, image in zip("АБ", "XY", take(2)[0], strict=True):
                member, true = zipfile.ZipInfo(f"{stand_in}/0.png"), f"{letter}/0.png"
                field = b"\1" + zipfile.crc32(true.encode("cp866")).to_bytes(4, "little") + true.encode()
                member.extra = (b"up" + len(field).to_bytes(2, "little") + field) * with_field
                archive.writestr(member, png(image))
        Path("a.zip").write_bytes(out.getvalue().replace(b"X/0.png", b"\x80/0.png").replace(b"Y/0.png", b"\x81/0.png"))
        return "a.zip"

    assert load_dataset(packed(True)).classes == load_dataset(packed(False), encoding="cp866").classes == ["А", "Б"]
    with pytest.raises(DigitrecError, match=r"data\.encoding"):
        load_dataset("a.zip")
