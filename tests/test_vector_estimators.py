import numpy as np
import pytest
from sklearn.datasets import load_digits, load_iris
from sklearn.model_selection import cross_val_score
from sklearn.utils.estimator_checks import check_estimator

from digitrec.estimators import RBFNetwork, SelfOrganizingMap, SubclassLDA


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("estimator", [SubclassLDA(), RBFNetwork(), SelfOrganizingMap()], ids=str)
def test_scikit_learns_estimator_checks(estimator):
    results = check_estimator(estimator, on_fail=None)
    assert len(results) > 40
    assert [(r["check_name"], r["exception"]) for r in results if r["status"] == "failed"] == []


@pytest.mark.parametrize("load", [load_digits, load_iris])
@pytest.mark.parametrize("estimator", [SubclassLDA(), RBFNetwork(), RBFNetwork(centres="som")], ids=str)
def test_the_defaults_work_on_ordinary_data_with_any_offset(estimator, load):
    x, y = load(return_X_y=True)
    assert cross_val_score(estimator, x + 1e7, y, cv=3).mean() > 0.9


def test_subclass_lda_transforms_to_one_direction_fewer_than_its_subclasses():
    x, y = load_digits(return_X_y=True)
    z = SubclassLDA(1).fit_transform(x, y)
    within = z - np.array([z[y == label].mean(axis=0) for label in range(10)])[y]
    assert np.cov(within.T, bias=True) == pytest.approx(np.eye(9), abs=1e-4)
    assert SubclassLDA(2).fit_transform(x, y).shape == (len(x), 19)


def test_the_map_measures_distances_to_its_units(rng):
    x = rng.random((300, 2)) + 50
    som = SelfOrganizingMap(5).fit(x)
    distances = np.linalg.norm(x[:, None] - som.cluster_centers_, axis=2)
    assert som.transform(x) == pytest.approx(distances) and np.array_equal(som.predict(x), distances.argmin(axis=1))
    assert som.quantization_error_ == pytest.approx(distances.min(axis=1).mean(), abs=1e-4)


def test_a_wrong_parameter_is_named():
    with pytest.raises(ValueError, match=r"n_subclasses.*≥ 1"):
        SubclassLDA(0).fit(*load_iris(return_X_y=True))
