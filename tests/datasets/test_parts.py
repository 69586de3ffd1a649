import gzip
import io
import struct
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.io import savemat

import digitrec
from digitrec import DigitrecError, load_dataset
from digitrec.runner.config.loading import character_configs
from tests.support.layouts import idx
from tests.support.pictures import KINDS, save


@pytest.fixture
def xy(mnist):
    return mnist.train_images[:30], mnist.train_labels[:30].astype(int)


def assert_holds(data, x, y):
    assert np.array_equal(data.train_images, x) and data.train_labels.tolist() == list(map(str, y))


@pytest.mark.parametrize("name", ["train-{}-idx{}-ubyte", "train-{}.idx{}-ubyte", "emnist-digits-{}-idx{}-ubyte.gz"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_idx(xy, tmp_path, name, pack):
    x, y = xy
    Path(name.format("images", 3)).write_bytes(pack(idx(x.transpose(0, 2, 1) if "emnist" in name else x)))
    Path(name.format("labels", 1)).write_bytes(pack(idx(y)))
    assert_holds(load_dataset(name.format("images", 3)), x, y)
    assert_holds(load_dataset(tmp_path), x, y)


def test_named_arrays(xy, mnist):
    (x, y), new = xy, mnist.train_images[30:34]
    np.savez("a.npz", imgs=x[:, None] / 255, labs=np.eye(10)[y])
    savemat("b.mat", {"X": x.reshape(30, -1).T, "Y": y[:, None] * 1.0})
    savemat("c.mat", {"all": np.column_stack([x.reshape(30, -1), y])})
    with h5py.File("d.h5", "w") as file:
        file.update(
            {"train/data": 1 - x / 127.5, "train/target": y, "test/data": 1 - new / 127.5, "test/target": [3, 8, 6, 9]}
        )
    for name in ("a.npz", "b.mat", "c.mat", "d.h5"):
        assert_holds(load_dataset(name), x, y)
    assert len(load_dataset("d.h5").test_labels) == 4
    np.savez("e.npz", x=x, y=y + 1, pen=y % 2)
    with pytest.raises(DigitrecError, match=r"data\.labels"):
        load_dataset("e.npz")
    assert_holds(load_dataset("e.npz", labels="y"), x, y + 1)


def test_pickles_and_false_headers_are_refused(xy):
    np.savez("pickled.npz", x=xy[0], y=xy[1].astype(object))
    Path("a-images").write_bytes(bytes([0, 0, 8, 3]) + struct.pack(">3I", 2**31, 28, 28))
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<f8", "fortran_order": False, "shape": (10**9, 784)})
    with zipfile.ZipFile("huge.npz", "w") as archive:
        archive.writestr("x.npy", header.getvalue())
    Path("huge.txt").write_text("1 99999999999:1\n2 3:1\n")
    for name, message in [
        ("pickled.npz", "pickle"),
        ("a-images", "limit"),
        ("huge.npz", "limit"),
        ("huge.txt", "limit"),
    ]:
        with pytest.raises(DigitrecError, match=message):
            load_dataset(name)


@pytest.mark.parametrize("name", ["a-images-idx3", "b.npz", "c.csv", "d.csv.gz", "e.txt"])
def test_damage_never_gives_a_traceback(xy, rng, name):
    x, y = xy[0][:6, 8:14, 12:18], xy[1][:6]
    Path("a-labels-idx1").write_bytes(idx(y))
    Path("a-images-idx3").write_bytes(idx(x))
    np.savez("b.npz", x=x, y=y)
    for table in ("c.csv", "d.csv.gz"):
        np.savetxt(table, np.column_stack([y, x.reshape(6, -1)]), "%d", ",")
    Path("e.txt").write_text("1 3:0.5 16:1\n2 4:1 7:0.25\n")
    whole, refused = Path(name).read_bytes(), 0
    for trial in range(150):
        damaged = bytearray(whole[: rng.integers(1, len(whole))] if trial % 2 else whole)
        damaged[rng.integers(len(damaged))] = rng.choice(list(b'\0\n ,;:"#-.9e\xff'))
        Path(name).write_bytes(damaged)
        try:
            load_dataset(name)
        except DigitrecError:
            refused += 1
    assert refused > 30


LABELS = ["<b>$x^", "=1+1", "a", "A_upper"]


@pytest.fixture
def folder(mnist, tmp_path):
    """Four classes with awkward names, and the litter of real folders."""
    for digit, label in zip("0147", LABELS, strict=True):
        (tmp_path / "mine" / label).mkdir(parents=True)
        for number, image in enumerate(mnist.train_images[mnist.train_labels == digit][:40]):
            save(KINDS["mnist.png"](image), tmp_path / "mine" / label / f"{number}.png")
    for stray in (".DS_Store", "a/Thumbs.db", "a/._0.png", "README.txt"):
        (tmp_path / "mine" / stray).write_bytes(b"\0\1")
    return tmp_path / "mine"


def test_a_folder_of_images(cli, folder, mnist):
    assert load_dataset(folder).classes == ["<b>$x^", "=1+1", "A", "a"]
    np.savez("tiny.npz", x=mnist.test_images[:50, 6:22, 6:22], y=mnist.test_labels[:50])
    assert load_dataset("tiny.npz", folder, verbatim=True).test_images.shape == (160, 16, 16)
    assert load_dataset(folder, "tiny.npz", verbatim=True).test_images.shape == (50, 28, 28)
    assert "subfolder" in cli("data", folder / "a", code=2).err
    (folder / "a" / "0.png").write_bytes(b"\x89PNG")
    assert "0.png: damaged" in cli("data", folder, code=2).err


SMALL_RUNS = {
    "genetic_clustering": (["genetic", "exhaustive"], {"evolve.generations": 2}, 8),
    "voronoi_zoning": (["mnist-voronoi-rbf"], {"evolve.generations": 1}, 7),
    "subclass_lda": (["pca32-k3", "nonuniform"], {}, 9),
    "rbf_networks": (["kmeans-100", "som-10"], {"split.repeats": 2}, 8),
    "edit_distance": (["weighted", "size-50", "search-triangle"], {}, 7),
    "best_classical": (["mnist"], {"extract.components": 60}, 2),
}


@pytest.mark.parametrize("name", character_configs())
def test_every_config_runs_on_a_users_folder(cli, folder, name):
    variants, overrides, exhibits = SMALL_RUNS[name]
    result = digitrec.run(name, data=folder, variants=variants, overrides=overrides, out="out")
    page = Path("out/report.html").read_text()
    assert result["claims"] == [] and page.count("<h2") > exhibits and "<b>" not in page
    assert result["variants"][variants[0]]["accuracy"] > 60
    assert ",'=1+1," in Path("out", variants[0], "predictions.csv").read_text()
    assert ",a," in cli("predict", folder / "a", "--model", f"out/{variants[0]}/model.npz", "--format", "csv").out
