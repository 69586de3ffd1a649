from dataclasses import replace

import numpy as np
import pytest
from sklearn.svm import SVC

from digitrec._util.arrays import complement, stratified_folds
from digitrec.methods.evolution.strategy import Candidate, CrossValidation, ZoneSearch, mutate, on_whole_pixels
from digitrec.methods.features.gradients import grid_zones
from digitrec.methods.features.zoning import Zoning, regular_generators, scale, voronoi_map, zone_features
from digitrec.step import Context


@pytest.fixture
def digits(mnist):
    return mnist.train_images[:300], mnist.train_labels[:300].astype(int)


def test_regular_generators_give_the_square_grid():
    assert np.array_equal(voronoi_map((30, 20), regular_generators((30, 20), 5)), grid_zones((30, 20), 5))


def test_density_by_hand_and_an_empty_zone_gives_zeros():
    image = np.zeros((1, 4, 4), np.uint8)
    image[0, :2, 0] = 255
    features = zone_features(image, np.array([[1.0, 2], [3, 2], [1, 2]])).reshape(3, 9)
    assert features[:, 8] == pytest.approx([2 / 16, 0, 0]) and not features[2].any()


def test_steps_are_log_normal_and_points_stay_inside_and_distinct(rng):
    born = [mutate(regular_generators((20, 30), 5), (20, 30), 4, 0.8, rng) for _ in range(1000)]
    points, logs = np.concatenate([p for p, _ in born]), np.log([step / 4 for _, step in born])
    assert (logs.mean(), logs.std()) == pytest.approx((0, 0.8), abs=0.08)
    assert (points >= 0).all() and (points <= [30, 20]).all() and len(np.unique(points, axis=0)) == len(points)


def test_fitness_is_a_linear_svms_cross_validation_error_from_any_start(digits, rng):
    x, y = digits
    fitness = CrossValidation(x, y, stratified_folds(y, 5, rng), 10, "max_sqrt")
    parent = fitness.of(regular_generators((28, 28), 5), 1)
    features, wrong = Zoning().fit(x, y).transform(x), 0
    for held in fitness.folds:
        kept = complement(held, len(y))
        wrong += (SVC(kernel="linear", C=10).fit(features[kept], y[kept]).predict(features[held]) != y[held]).sum()
    assert parent.error == pytest.approx(wrong / 3, abs=0.34)
    child = mutate(parent.generators, (28, 28), 1, 0, rng)
    assert fitness.of(*child, replace(parent, error=100)).error == pytest.approx(fitness.of(*child).error, abs=0.34)


def test_the_search_improves_and_resumes_to_the_same_end(digits):
    saved, settings = [], {"side": 2, "generations": 4, "offspring": 2, "folds": 2, "inherit_sigma": True}
    whole = ZoneSearch(**settings).fit(
        *digits, Context(checkpoint=lambda s: saved.append(s | {"history": [*s["history"]]}))
    )
    resumed = ZoneSearch(**settings).fit(*digits, Context(resumed=saved[1]))
    assert (np.diff(whole.history_) <= 0).all() and whole.history_[-1] < whole.history_[0]
    assert np.array_equal(resumed.generators_, whole.generators_) and np.array_equal(resumed.history_, whole.history_)


def test_zoning_uses_the_generators_that_it_is_given():
    image = np.zeros((1, 4, 4), np.uint8)
    image[0, :, 0] = 255
    given = ZoneSearch().set_state({"generators_": np.array([[3.0, 2], [0, 2]])}).handed_on({})
    features = Zoning(scaling="none").fit(image, np.zeros(1), Context(given)).transform(image)
    assert features.reshape(-1, 9)[:, 8].tolist() == [0, 0.25]


def test_zones_follow_the_euclidean_distance():
    # From the pixel at (½, ½), the first generator is 3 away; the second is √8 away, or 4 by L1.
    assert voronoi_map((1, 1), np.array([[3.5, 0.5], [2.5, 2.5]]))[0, 0] == 1


def test_the_best_child_succeeds_its_parent(digits, monkeypatch):
    errors, children = iter([50, 40, 10, 30]), []

    def scripted(self, generators, sigma, parent=None):
        children.append(generators)
        return Candidate(generators, sigma, next(errors), [])

    monkeypatch.setattr(CrossValidation, "of", scripted)
    search = ZoneSearch(generations=1, offspring=3).fit(*digits)
    assert search.history_.tolist() == [50, 10] and np.array_equal(search.generators_, children[2])


def test_generators_pulled_inward_by_hand():
    assert regular_generators((20, 40), 2, extent=0.5).tolist() == [[15, 7.5], [25, 7.5], [15, 12.5], [25, 12.5]]


def test_fresh_folds_score_the_parent_again(digits):
    settings = {"side": 2, "generations": 4, "offspring": 1, "folds": 2, "sigma": 1e-9}  # The zones never change.
    assert len(set(ZoneSearch(**settings).fit(*digits).history_)) == 1
    assert len(set(ZoneSearch(**settings, fresh_folds=True).fit(*digits).history_)) > 1


@pytest.mark.parametrize(("inherit", "steps"), [(False, [1, 2, 2, 2]), (True, [1, 2, 4, 8])])
def test_the_step_size_is_inherited_only_on_request(digits, monkeypatch, inherit, steps):
    seen = []

    def always_better(self, generators, sigma, parent=None):
        seen.append(sigma)
        return Candidate(generators, sigma, 50 - len(seen), [])

    monkeypatch.setattr(CrossValidation, "of", always_better)
    monkeypatch.setattr(
        "digitrec.methods.evolution.strategy.mutate", lambda points, shape, sigma, *rest: (points, 2 * sigma)
    )
    ZoneSearch(generations=3, offspring=1, inherit_sigma=inherit).fit(*digits)
    assert seen == steps


@pytest.mark.parametrize(("scaling", "scaled"), [("none", [1, 0]), ("max", [0.25, 0]), ("max_sqrt", [0.5, 0])])
def test_scalings_by_hand(scaling, scaled):
    assert scale(np.array([1.0, 0]), np.array([4.0, 0]), scaling).tolist() == scaled


def test_generators_on_whole_pixels_stay_distinct(mnist):
    parent = np.array([[1.0, 1], [3, 1], [5, 5]])
    assert on_whole_pixels(parent, np.array([[2.2, 0.9], [1.8, 1.1], [6.4, 5]])).tolist() == [[2, 1], [3, 1], [6, 5]]
    images, y = np.pad(mnist.train_images[:200], ((0, 0), (1, 1), (1, 1))), mnist.train_labels[:200].astype(int)
    found = ZoneSearch(generations=10, whole_pixels=True, scaling="signed").fit(images, y).generators_
    assert np.array_equal(found, np.rint(found)) and not np.array_equal(found, regular_generators((30, 30), 5))
