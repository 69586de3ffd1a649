from pathlib import Path

import numpy as np
import pytest

import digitrec
from digitrec.datasets.predict import CharacterReader
from digitrec.runner.model import Calibration
from tests.support.helpers import FIXTURES
from tests.support.pictures import ink, paint, picture, save


def model_of(mnist, count, **options):
    Path("nearest.yaml").write_text("stages: {extract: pixels, train: {method: knn, k: 1}}")
    data = mnist.train_images[:count], mnist.train_labels[:count]
    result = digitrec.run("nearest.yaml", data=data, out="out", **options)
    return result["variants"]["default"], digitrec.load_model("out/default/model.npz")


@pytest.mark.parametrize(("split", "scored"), [("test", 20), ("validation", 16), ("kfold", 100)])
def test_a_part_is_scored_but_the_model_has_every_image_and_a_confidence(mnist, split, scored):
    figures, model = model_of(mnist, 100, overrides={"split": split})
    assert figures["samples"] == scored and figures["accuracy"] < 100 and model.calibration.slope > 0
    assert len(model.classifier.references_) == 100


def test_a_test_set_shapes_neither_the_model_nor_its_confidence(mnist):
    tests = [(mnist.test_images[part], mnist.test_labels[part]) for part in (slice(50), slice(50, 100))]
    first, second = (model_of(mnist, 100, test_data=test)[1] for test in tests)
    assert first.calibration == second.calibration and first.calibration.slope > 0
    assert len(first.classifier.references_) == 100


@pytest.mark.parametrize("scale", [0.01, 100])
@pytest.mark.parametrize(("count", "mistakes"), [(10, 0), (64, 0), (2000, 0), (64, 2)])
def test_with_few_mistakes_the_confidence_still_falls_with_the_margin(rng, count, mistakes, scale):
    curve = Calibration.fit(scale * rng.normal(1, 0.2, count), np.arange(count) >= mistakes)
    tie, narrow, usual = curve.confidence(scale * np.array([0, 0.3, 1]))
    assert tie < 0.6 and tie < narrow < usual and usual > 0.88


def test_mistakes_with_the_widest_margins_do_not_turn_the_curve():
    assert Calibration.fit(np.linspace(1, 2, 30), np.arange(30) < 15).slope > 0


def pair(mnist):
    return Path(save(picture(paint(np.hstack([ink(mnist.train_images[1])] * 2))), Path("both.png")))


def test_several_characters_get_no_label_unless_the_training_images_have_that_shape(mnist):
    (answer,) = CharacterReader(model_of(mnist, 100)[1]).read([pair(mnist)])
    assert (answer.status, answer.text, answer.confidence) == ("several", None, None)
    zeros = mnist.train_images[mnist.train_labels == "0"][:20]
    doubled = np.zeros_like(zeros)
    doubled[:, 7:21] = np.tile(zeros[:, ::2, ::2], 2)
    classifier = digitrec.ImageClassifier("nearest.yaml").fit(np.r_[zeros, doubled], ["0"] * 20 + ["00"] * 20)
    assert CharacterReader(classifier.model_).read([pair(mnist)])[0].text == "00"


def test_a_model_of_format_4_opens(mnist):
    model = digitrec.load_model(FIXTURES / "model_v4.npz")
    assert model.predict(mnist.train_images[:3]).tolist() == ["5", "0", "4"] and model.calibration
    assert CharacterReader(model).read([pair(mnist)])[0].status == "several"
