"""A random dataset in a random layout comes back as it was. Damaged, it is refused or truly accounted for."""

import random
import shutil
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from digitrec import DigitrecError, load_dataset
from digitrec.datasets.samples.likeness import thumbnails
from tests.support.layouts import FILES, PACKINGS, PICTURES, write

SPLITS = [("train", "test"), ("Training", "Testing"), ("train", "val"), ("mnist_train", "mnist_t10k"), ("trn", "dev")]
FORMS = list(FILES | PICTURES)


def random_dataset(rng, mnist, form):
    """Its files, and the images and labels of its two sets."""
    start, sizes = rng.randrange(50_000), (rng.randint(45, 60), rng.randint(20, 30))
    index = rng.choice([None, "", "id", "ImageId"])
    packing = rng.choice(list(PACKINGS)) if form in FILES else ""
    is_dark = form != "libsvm" and rng.random() < 0.3
    files, sets = {}, []
    for name, size in zip(rng.choice(SPLITS), sizes, strict=True):
        x, y = mnist.train_images[start : start + size], mnist.train_labels[start : start + size].astype(int)
        start += size
        sets.append((x, y.astype(str)))
        written = (FILES | PICTURES)[form](name, 255 - x if is_dark else x, y, index)
        files |= {file + packing: PACKINGS[packing](content) for file, content in written.items()}
    return files, sets


def loaded_sets(data):
    return (data.train_images, data.train_labels), (data.test_images, data.test_labels)


def share_labelled_right(images, labels, x, y):
    """By the original that each image is most like, since pictures are redrawn."""
    originals = np.einsum("aij,bij->ab", thumbnails(images), thumbnails(x)).argmax(axis=1)
    return np.mean(labels == y[originals])


@pytest.mark.parametrize("seed", range(3 * len(FORMS)))
def test_what_is_written_comes_back(mnist, caplog, seed):
    rng, form = random.Random(seed), FORMS[seed % len(FORMS)]
    files, sets = random_dataset(rng, mnist, form)
    litter = {"README.txt": b"Digits, 28 by 28.\n", "__MACOSX/._x.csv": b"\0"}
    write(Path("given", rng.choice(["", "digits", "data/raw"])), files | litter)
    archive = rng.choice([None, "zip", "gztar"])
    data = load_dataset(shutil.make_archive("a", archive, "given") if archive else "given")
    for (images, labels), (x, y) in zip(loaded_sets(data), sets, strict=True):
        if form in FILES:
            assert np.array_equal(images, x) and np.array_equal(labels, y)
        else:
            assert sorted(labels) == sorted(y) and share_labelled_right(images, labels, x, y) > 0.9
    assert all("the training set lacks" in message for message in caplog.messages)  # A digit may be rare.


DAMAGES = {
    "cut": lambda content, rng: content[: rng.randrange(len(content))],
    "emptied": lambda content, rng: b"",
    "zeroed": lambda content, rng: content[: len(content) // 2] + bytes(len(content) - len(content) // 2),
    "a web page": lambda content, rng: b"<!DOCTYPE html><html>Not found</html>",
    "deleted": lambda content, rng: None,
    "copied": lambda content, rng: content,
}


@pytest.mark.parametrize("seed", range(6 * len(FORMS)))
def test_damage_is_refused_or_accounted_for(mnist, seed):
    rng, form = random.Random(seed), FORMS[seed % len(FORMS)]
    damage = list(DAMAGES)[seed // len(FORMS)]
    files, sets = random_dataset(rng, mnist, form)
    victim = rng.choice(sorted(files))
    content = DAMAGES[damage](files[victim] if damage == "copied" else files.pop(victim), rng)
    if content is not None:
        files[f"backup/{victim}" if damage == "copied" else victim] = content
    try:
        data = load_dataset(write("d", files))
    except DigitrecError as refusal:
        assert str(refusal).startswith("d")  # It names the place.
        return
    assert {entry.file.relative_to("d").as_posix() for entry in data.account} == set(files)
    used = Counter()
    for entry in data.account:
        used[entry.use] += entry.samples
    assert (used["training"], used["test"]) == (len(data.train_labels), len(data.test_labels))
    x, y = (np.concatenate(both) for both in zip(*sets, strict=True))
    for images, labels in loaded_sets(data):
        if len(labels) and labels[0]:
            assert share_labelled_right(images, labels, x, y) > 0.8  # A cut LIBSVM line is still a line.
    if damage in ("emptied", "zeroed", "a web page"):
        assert Path(victim).name in " ".join(data.doubts)
