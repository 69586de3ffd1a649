import pickle
from pathlib import Path

import numpy as np
import pandas
import pytest
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline

import digitrec
from digitrec import ImageClassifier, KernelSVM
from digitrec.estimators import BinaryHOG, GradientDirections
from digitrec.runner.config.loading import character_configs


@pytest.fixture
def xy(small):
    return small["x_train"], small["y_train"]


def test_gradient_directions_with_the_svm(mnist):
    pipeline = make_pipeline(GradientDirections(), KernelSVM(C=10))
    assert cross_val_score(pipeline, mnist.train_images[:3000], mnist.train_labels[:3000], cv=3).mean() > 0.975


@pytest.mark.parametrize(("transformer", "width"), [(BinaryHOG(), 392), (GradientDirections(), 784)], ids=str)
def test_range_polarity_and_flat_rows_do_not_matter(xy, transformer, width):
    x = xy[0][:50]
    expected = transformer.fit_transform(x)
    assert expected.shape == (50, width) == (50, len(transformer.get_feature_names_out()))
    assert np.array_equal(clone(transformer).fit_transform(1 - x.reshape(50, -1) / 255), expected)
    for wrong, message in [(x / 255, "Scale them"), (x[:, :20], "Resize"), (x.reshape(50, -1)[:, 1:], "square")]:
        with pytest.raises(ValueError, match=message):
            transformer.transform(wrong)


def test_it_gives_the_answers_and_the_model_of_a_run(config, small, xy):
    digitrec.run(config, variants="genetic", out="out")
    expected = digitrec.load_model("out/genetic/model.npz").predict(small["x_test"])
    before = set(Path("cache").rglob("*"))
    fitted = pickle.loads(pickle.dumps(ImageClassifier(config, "genetic").fit(*xy)))
    predicted, rejected = fitted.predict(small["x_test"]), fitted.rejected(small["x_test"])
    assert rejected.any() and np.where(rejected, "", predicted.astype(str)).tolist() == expected.tolist()
    fitted.save("mine.npz")
    assert np.array_equal(digitrec.load_model("mine.npz").predict(small["x_test"]), expected)
    assert set(Path("cache").rglob("*")) == before


@pytest.mark.parametrize("names", [np.arange(10) * 3 - 7, np.arange(10.0), np.array(list("zyxwvutsrq"), object)])
def test_labels_come_back_as_they_went_in(config, xy, names):
    x, y = xy[0].reshape(600, -1) / 255, names[xy[1]]
    predicted = ImageClassifier(config, "exhaustive", {"train.k": 1}).fit(x, y).predict(x)
    assert predicted.dtype == y.dtype and np.array_equal(predicted, y)


def test_a_grid_search_reaches_the_overrides(config, xy):
    grid = {"overrides": [{"train.k": k} for k in np.array([200, 1])]}
    assert GridSearchCV(ImageClassifier(config, "exhaustive"), grid, cv=2).fit(*xy).best_index_ == 1
    with pytest.raises(digitrec.DigitrecError, match="Did you mean 'genetic'"):
        ImageClassifier(config, "genetc").fit(*xy)


@pytest.mark.parametrize("name", character_configs())
def test_every_config_is_a_classifier(xy, name):
    x, y = (part[xy[1] < 3][:60] for part in xy)
    overrides = {"voronoi_zoning": {"evolve.generations": 1}}.get(name)
    assert ImageClassifier(name, overrides=overrides).fit(x[:40], y[:40]).score(x[40:], y[40:]) >= 0.7


def test_a_pipeline_with_a_users_class_pickles(config, xy):
    overrides = {"train": {"method": "sklearn.naive_bayes:BernoulliNB"}}
    fitted = pickle.loads(pickle.dumps(ImageClassifier(config, "exhaustive", overrides).fit(*xy)))
    assert fitted.score(*xy) > 0.8
    with pytest.raises(digitrec.DigitrecError, match="only built-in steps"):
        fitted.save("mine.npz")


def test_a_frame_must_keep_its_columns(config, xy):
    frame = pandas.DataFrame(xy[0].reshape(600, -1)).add_prefix("pixel")
    for estimator, use in [(ImageClassifier(config, "exhaustive"), "predict"), (BinaryHOG(), "transform")]:
        fitted = estimator.fit(frame, xy[1])
        assert fitted.feature_names_in_.tolist() == list(frame.columns)
        with pytest.raises(ValueError, match="same order"):
            getattr(fitted, use)(frame[sorted(frame.columns)])
        assert not hasattr(fitted.fit(*xy), "feature_names_in_")
    with pytest.raises(digitrec.DigitrecError, match="another order"):
        digitrec.run(config, data=(frame, xy[1]), test_data=(frame[sorted(frame.columns)], xy[1]))


def forms_of(x):
    """The same images in every memory layout and ordinary type."""
    flat, frozen = x.reshape(len(x), -1), x.copy()
    frozen.flags.writeable = False
    layouts = [
        np.asfortranarray(x),
        x[::-1, ::-1, ::-1].copy()[::-1, ::-1, ::-1],
        x.repeat(2, axis=2)[..., ::2],
        frozen,
    ]
    types = [x.astype(kind) for kind in (np.int16, np.int64, ">u2", np.float16, np.float32, float)]
    return [
        *layouts,
        *types,
        np.asfortranarray(flat),
        pandas.DataFrame(np.asfortranarray(flat)),
        pandas.DataFrame(flat, dtype="Int64"),
    ]


@pytest.mark.parametrize("name", character_configs())
def test_every_memory_layout_and_type_gives_the_same_model(xy, name):
    x, y = (part[xy[1] < 3][:30] for part in xy)
    overrides = {"evolve.generations": 1} if name in ("voronoi_zoning", "genetic_clustering") else None
    estimator = ImageClassifier(name, overrides=overrides)
    expected = clone(estimator).fit(x, y).model_.decide(x).margin
    for form in forms_of(x):
        fitted = clone(estimator).fit(form, y)
        assert np.array_equal(fitted.model_.decide(np.asfortranarray(x)).margin, expected, equal_nan=True)
        assert np.array_equal(fitted.predict(form), fitted.predict(x))
