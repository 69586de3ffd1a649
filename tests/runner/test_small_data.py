"""Sizes that a user's few pictures cannot meet."""

from pathlib import Path

import numpy as np
import pytest

import digitrec
from digitrec.methods.preprocessing import warp
from digitrec.runner.config.loading import character_configs, load_config
from digitrec.runner.dataset import Dataset

pytestmark = pytest.mark.draws

BEST = "run", "best_classical", "--variant", "mnist", "--out", "out"


def save_few(mnist, classes):
    chosen = np.concatenate([np.flatnonzero(mnist.train_labels == label)[:6] for label in classes])
    np.savez("few.npz", x=mnist.train_images[chosen], y=mnist.train_labels[chosen])


@pytest.mark.parametrize("classes", ["01", "0123456789"])
@pytest.mark.parametrize("name", character_configs())
def test_every_variant_runs_on_six_pictures_a_class(mnist, name, classes, monkeypatch):
    monkeypatch.setattr("digitrec.report.document.png", lambda figure: b"")
    save_few(mnist, classes)
    shorter = {"rbf_networks": {"split.repeats": 2}, "voronoi_zoning": {"evolve.generations": 1}}.get(name)
    result = digitrec.run(name, data="few.npz", overrides=shorter, quick=True, jobs=1)
    assert list(result["variants"]) == list(load_config(name).variants)


def test_a_lowered_size_is_announced_and_recorded_also_from_the_cache(cli, mnist, metrics):
    save_few(mnist, "0123456789")
    for _ in range(2):
        assert "extract.pca.components was lowered from 160 to 48" in cli(*BEST, "--data", "few.npz").err
        assert metrics()["lowered"]["mnist"]["extract.pca.components"]["used"] == 48
        assert "| extract.pca.components | 160 | 48 |" in Path("out/report.md").read_text()
    assert digitrec.load_model("out/mnist/model.npz").predict(mnist.train_images[1]) == "0"
    assert "160 is too large" in cli(*BEST, "--data", "few.npz", "--set", "extract.components=160", code=2).err


def test_a_value_from_the_users_config_stays_and_an_inherited_one_is_lowered(cli, mnist):
    save_few(mnist, "01")
    Path("c.yaml").write_text("extends: best_classical\ndata: few.npz\nstages: {preprocess: null}")
    assert "lowered from 160" in cli("evaluate", "c.yaml").err
    Path("c.yaml").write_text("extends: best_classical\ndata: few.npz\nstages: {extract.components: 99}")
    assert "99 is too large" in cli("evaluate", "c.yaml", code=2).err


def test_nothing_is_lowered_on_a_papers_own_data(cli, mnist, monkeypatch):
    few = Dataset("mnist", *(mnist.train_images[:20], mnist.train_labels[:20]) * 2)
    monkeypatch.setattr("digitrec.datasets.named.mnist", lambda: few)
    assert "160 is too large" in cli(*BEST, code=2).err
    save_few(mnist, "01")
    for name in ("configs/mine.yaml", "experiments/mine/published.yaml"):
        Path(name).parent.mkdir(parents=True)
    Path("configs/mine.yaml").write_text("data: ../few.npz\nstages: {extract: [pixels, pca], train: knn}")
    assert "lowered from 32" in cli("evaluate", "configs/mine.yaml").err
    Path("experiments/mine/published.yaml").write_text("citation: Mine")
    assert "32 is too large" in cli("evaluate", "configs/mine.yaml", code=2).err


@pytest.fixture
def uniform(mnist, rng):
    """One writer's digits are far more alike than MNIST's. These are two forms of each, moved a little."""
    chosen = np.concatenate([np.flatnonzero(mnist.train_labels == label)[:2] for label in "01234"])
    forms = np.tile(chosen, 50)
    images = [warp(mnist.train_images[[n]], rng.uniform(-6, 6), rng.uniform(0.9, 1.1), "bilinear")[0] for n in forms]
    return np.array(images), mnist.train_labels[forms]


@pytest.mark.parametrize(
    ("config", "variant", "key", "asked"),
    [
        ("genetic_clustering", "initial", "cluster.art.delta", 0.35),
        ("rbf_networks", "som-20", "cluster.som.side", 20),
        ("rbf_networks", "kmeans-400", "cluster.kmeans.k", 400),
    ],
)
def test_a_size_is_chosen_on_held_out_training_images(uniform, config, variant, key, asked, monkeypatch):
    monkeypatch.setattr("digitrec.report.document.png", lambda figure: b"")
    images, labels = uniform
    choices = []
    for test in (slice(400, 450), slice(450, 500)):
        data = {"data": (images[:400], labels[:400]), "test_data": (images[test], labels[test])}
        result = digitrec.run(config, variants=variant, out="out", **data)
        assert result["variants"][variant]["accuracy"] >= 95
        choices.append(result["lowered"][variant][key])
    assert choices[0] == choices[1] and choices[0]["used"] < asked and "80 of them, held out" in choices[0]["chosen"]
    assert not digitrec.run(config, variants=variant, out="out", overrides={key: asked}, **data)["lowered"]
