import csv
import hashlib
from pathlib import Path

import numpy as np
import pytest

import digitrec
from digitrec._util.archive import read_archive, write_archive
from digitrec.runner.config.sections import SplitRule
from digitrec.runner.job import prepare
from tests.support.helpers import FIXTURES


def rows(variant="genetic", out="out"):
    return list(csv.DictReader(Path(out, variant, "predictions.csv").read_text().splitlines()))


def predicted(*where):
    return [row["predicted"] for row in rows(*where)]


def test_bundled_mnist_is_the_published_one(mnist):
    header = bytes.fromhex("00000803 0000ea60 0000001c 0000001c")
    assert hashlib.md5(header + mnist.train_images.tobytes()).hexdigest() == "6bbc9ace898e44ae57da46a324031adb"
    assert mnist.test_images.shape == (10000, 28, 28) and mnist.test_labels[:3].tolist() == ["7", "2", "1"]


def test_neither_test_labels_nor_workers_change_a_prediction(config, small, rng):
    first = digitrec.run(config, out="out", jobs=1)
    np.savez("small.npz", **small | {"y_test": rng.permutation(small["y_test"])})
    second = digitrec.run(config, overrides={"data.verbatim": True}, out="shuffled", jobs=2)
    assert first["variants"]["exhaustive"]["accuracy"] > 85 > 30 > second["variants"]["exhaustive"]["accuracy"]
    assert all(predicted(name, "out") == predicted(name, "shuffled") for name in first["variants"])


def test_a_saved_model_repeats_the_runs_predictions(config, small):
    digitrec.run(config, out="out", variants="genetic")
    assert "" in predicted()
    assert digitrec.load_model("out/genetic/model.npz").predict(small["x_test"]).tolist() == predicted()


@pytest.mark.parametrize("version", [1, 2])
def test_a_model_of_each_version_still_opens(mnist, version):
    model = digitrec.load_model(FIXTURES / f"model_v{version}.npz")
    assert model.predict(mnist.test_images[:4]).tolist() == ["7", "2", "1", "0"]


def test_damaged_and_newer_models_are_named_as_such(tmp_path):
    path, content = tmp_path / "model.npz", read_archive(FIXTURES / "model_v1.npz")
    write_archive(path, content | {"version": 99})
    with pytest.raises(digitrec.DigitrecError, match="Upgrade"):
        digitrec.load_model(path)
    write_archive(path, {name: value for name, value in content.items() if "references" not in name})
    for raw in (path.read_bytes(), path.read_bytes()[:500], b""):
        path.write_bytes(raw)
        with pytest.raises(digitrec.DigitrecError, match="damaged"):
            digitrec.load_model(path)


def test_resampling_scores_only_training_samples(config, small):
    result = digitrec.run(config, out="out", variants="exhaustive", overrides={"split": "kfold"})
    scored = rows("exhaustive")
    assert sorted(int(row["index"]) for row in scored) == list(range(600))
    assert all(int(row["label"]) == small["y_train"][int(row["index"])] for row in scored)
    assert {row["repeat"] for row in scored} == set("01234")
    assert 85 < result["variants"]["exhaustive"]["accuracy"] < 99


@pytest.mark.parametrize(
    ("protocol", "limit", "trained"), [("test", 100, 100), ("validation", 5000, 480), ("test", 2, 10)]
)
def test_a_training_limit_keeps_every_class_and_all_that_is_scored(config, protocol, limit, trained):
    overrides = {"split": protocol, "split.train_limit": limit}
    found = digitrec.run(config, out="out", variants="exhaustive", overrides=overrides)["variants"]["exhaustive"]
    assert (found["prototypes"], found["samples"]) == (trained, 200 if protocol == "test" else 120)
    assert len(set(digitrec.load_model("out/exhaustive/model.npz").classifier.labels_)) == 10


def test_validation_never_reads_the_test_set(cli, config, small):
    before = cli("evaluate", config, "--set", "split=validation").out
    np.savez("small.npz", **small | {"x_test": small["x_test"][::-1]})
    assert cli("evaluate", config, "--set", "split=validation", "--set", "data.verbatim=true").out == before


def test_a_training_limit_keeps_the_same_samples_for_every_seed(mnist):
    first, second = (prepare(SplitRule(train_limit=100), mnist, seed).train_images for seed in (0, 1))
    assert len(first) == 100 and np.array_equal(first, second)
