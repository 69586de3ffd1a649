from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import digitrec
from tests.support.helpers import FIXTURES

pytestmark = pytest.mark.draws

SAMPLES = {"train_x", "train_y", "test_x", "test_y", "classes", "version"}


def test_each_stage_hands_over_its_arrays_and_a_picture(cli, config, small):
    learnt = {"extract": "thresholds", "cluster": "population", "evolve": "centres", "train": "references"}
    for stage in ("preprocess", *learnt, "evaluate"):
        assert f"out/genetic/{stage}.npz" in cli(stage, config, "--variant", "genetic", "--out", "out").out
    for stage, name in learnt.items():
        arrays = np.load(f"out/genetic/{stage}.npz")
        assert SAMPLES | {name} <= set(arrays) and Image.open(f"out/genetic/{stage}.png").width > 400
        assert arrays["train_x"].shape == (600, 392) and set(np.unique(arrays["test_x"])) == {0, 1}
        assert np.array_equal(arrays["test_y"].astype(int), small["y_test"])
    evolved = np.load("out/genetic/evolve.npz")
    assert evolved["centres"].shape == (len(evolved["centre_labels"]), 392)
    expected = digitrec.load_model("out/genetic/model.npz").predict(small["x_test"])
    assert np.array_equal(np.load("out/genetic/evaluate.npz")["predicted"], expected)
    plain = cli("extract", config)
    assert "--out" in plain.err and plain.out.startswith("genetic: extract: ")


@pytest.mark.parametrize("stage", ["preprocess", "extract"])
def test_resampling_hands_over_its_first_split(cli, config, small, stage):
    cli(stage, config, "--variant", "exhaustive", "--set", "split=kfold", "--out", "out")
    arrays = np.load(f"out/exhaustive/{stage}.npz")
    assert len(arrays["train_x"]) == len(arrays["train_y"]) == 480
    assert len(arrays["test_x"]) == len(arrays["test_y"]) == 120


def test_strings_come_padded_with_their_lengths(cli, small):
    cli("extract", "edit_distance", "--variant", "unit", "--data", "small.npz", "--out", "out")
    arrays = np.load("out/unit/extract.npz")
    x, lengths = arrays["test_x"], arrays["test_lengths"]
    assert x.shape[1] == arrays["train_x"].shape[1] and np.array_equal(
        x == 8, np.arange(x.shape[1]) >= lengths[:, None]
    )


def test_a_users_file_of_that_name_stays(cli, config):
    Path("out/genetic").mkdir(parents=True)
    Path("out/genetic/extract.npz").write_text("mine")
    cli("extract", config, "--out", "out", code=2)
    assert Path("out/genetic/extract.npz").read_text() == "mine"
    for _ in range(2):
        cli("extract", config, "--variant", "exhaustive", "--out", "out")


def test_version_1_has_no_name_that_has_since_gone(cli, config):
    cli("cluster", config, "--variant", "genetic", "--out", "out")
    assert set(np.load(FIXTURES / "stage_v1.npz")) <= set(np.load("out/genetic/cluster.npz"))
