import json

import numpy as np
import pytest

import digitrec
from digitrec.models import rebuild
from digitrec.models.defaults import RECIPES, default_model


@pytest.mark.parametrize("name", rebuild.names())
def test_a_shipped_model_was_built_from_its_recipe(name):
    assert json.loads((RECIPES / f"{name}.json").read_text()) == rebuild.record(name), f"Run: make models ONLY={name}"
    assert (RECIPES / f"{name}.npz").stat().st_size <= 5_000_000


@pytest.mark.parametrize(("name", "least"), [("predict", 0.985), ("draw", 0.92)])
def test_a_shipped_model_still_fits_the_code_of_its_steps(mnist, name, least):
    assert np.mean(default_model(name).predict(mnist.test_images[:600]) == mnist.test_labels[:600]) > least


def test_the_recipe_runs_as_any_config_does(small, cli):
    sizes = ["synthesize.each=1", "photograph.share=0.1", "typeset.each=1", "non_digits.each=30"]
    options = [f"--set=preprocess.{size}" for size in sizes] + ["--data=small.npz", "--set=train.centres=300"]
    cli("run", RECIPES / "predict.yaml", *options, "--out=out")
    model = digitrec.load_model("out/default/model.npz")
    assert np.mean(model.predict(small["x_test"]) == small["y_test"].astype(str)) > 0.85
    rows = np.array([np.hstack(pair)[:, ::2] for pair in zip(small["x_test"], small["x_test"][::-1], strict=True)])
    assert model.decide(rows).extras["several"].mean() > 10 * model.decide(small["x_test"]).extras["several"].mean()
    cli("preprocess", RECIPES / "predict.yaml", *options, "--out=out")
    assert set(np.load("out/default/preprocess.npz")["train_y"][-50:]) == {""}


def test_a_classifier_that_cannot_decline_is_refused(cli):
    assert "softmax_network" in cli("run", RECIPES / "predict.yaml", "--set", "train=svm", code=2).err
