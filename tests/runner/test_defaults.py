import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

import digitrec
from digitrec._util import fingerprint
from digitrec.runner.shipped import SHIPPED, default_model
from tools import models


@pytest.mark.parametrize("name", models.names())
def test_a_shipped_model_was_built_from_its_recipe(name):
    stored = json.loads((SHIPPED / f"{name}.json").read_text())
    assert stored.pop("composed") and stored == models.record(name), "Run: make models"
    assert (SHIPPED / f"{name}.npz").stat().st_size <= 5_000_000


@pytest.mark.parametrize(
    ("module", "old", "new", "stale"),
    [
        ("runner.composed", "_SCORED = 1800", "_SCORED = 1900", ["read"]),
        ("pictures.line", "_PITCH = 2.1", "_PITCH = 2.2", ["read"]),
        ("methods.synthesis.forms", "24 60|60 69", "25 60|60 69", ["draw", "predict", "read"]),
        ("methods.synthesis.paper", "Fine wavy lines", "Thin waves", []),
        ("methods.synthesis.paper", "# A box, whose", "# A frame, whose", []),
    ],
)
def test_a_change_to_the_composing_code_shows_and_one_to_its_words_does_not(monkeypatch, module, old, new, stale):
    before, find = {name: models.record(name) for name in models.names()}, fingerprint.source_file
    source = find(f"digitrec.{module}").read_text(encoding="utf-8")
    assert old in source
    (changed := Path("changed.py")).write_text(source.replace(old, new), encoding="utf-8")
    monkeypatch.setattr(models, "source_file", lambda name: changed if name.endswith(module) else find(name))
    assert [name for name in before if models.record(name) != before[name]] == stale


@pytest.mark.parametrize(("same_data", "always"), [(True, False), (False, False), (True, True)])
def test_a_model_is_kept_only_if_the_new_code_composes_the_same_data(monkeypatch, same_data, always):
    folder = Path(shutil.copytree(SHIPPED, "shipped"))
    stored = json.loads((folder / "draw.json").read_text())
    (folder / "draw.json").write_text(json.dumps(stored | {"code": {}}))
    monkeypatch.setattr(models, "SHIPPED", folder)
    monkeypatch.setattr(models, "composed", lambda name: stored["composed"] if same_data else "other")
    monkeypatch.setattr(models, "run_config", lambda *_: sys.exit("It trains."))
    if same_data and not always:
        assert "kept" in models.rebuild("draw", always) and json.loads((folder / "draw.json").read_text()) == stored
    else:
        with pytest.raises(SystemExit, match="It trains"):
            models.rebuild("draw", always)


@pytest.mark.parametrize(("name", "least"), [("predict", 0.985), ("draw", 0.92)])
def test_a_shipped_model_still_fits_the_code_of_its_steps(mnist, name, least):
    assert np.mean(default_model(name).predict(mnist.test_images[:600]) == mnist.test_labels[:600]) > least


def test_the_recipe_runs_as_any_config_does(small, cli):
    sizes = ["handwrite.each=5", "synthesize.each=1", "photograph.share=0.1", "typeset.each=1", "non_digits.each=30"]
    options = [f"--set=preprocess.{size}" for size in sizes] + ["--data=small.npz", "--set=train.centres=300"]
    cli("run", SHIPPED / "predict.yaml", *options, "--out=out")
    model = digitrec.load_model("out/default/model.npz")
    assert np.mean(model.predict(small["x_test"]) == small["y_test"].astype(str)) > 0.85
    rows = np.array([np.hstack(pair)[:, ::2] for pair in zip(small["x_test"], small["x_test"][::-1], strict=True)])
    assert model.decide(rows).extras["several"].mean() > 10 * model.decide(small["x_test"]).extras["several"].mean()
    cli("preprocess", SHIPPED / "predict.yaml", *options, "--out=out")
    assert set(np.load("out/default/preprocess.npz")["train_y"][-50:]) == {""}


def test_a_classifier_that_cannot_decline_is_refused(cli):
    assert "softmax_network" in cli("run", SHIPPED / "predict.yaml", "--set", "train=svm", code=2).err
