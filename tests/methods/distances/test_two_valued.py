import numpy as np
import pytest
from scipy.spatial.distance import cdist

from digitrec.methods.distances.two_valued import TwoValued, for_products
from digitrec.methods.distances.vector import double_squared_distances


@pytest.mark.parametrize(("common", "rare"), [(0, 1), (1, 0), (-2.5, 7), (3, 3)])
def test_products_and_distances_equal_the_dense_ones(rng, common, rare):
    x, w = np.where(rng.random((500, 210)) < 0.1, rare, common).astype(np.float32), rng.normal(size=(210, 70))
    x[[0, 17, -1]] = common
    x[1, :9] = x[1, -9:] = x[2] = rare
    assert isinstance(for_products(x), TwoValued)
    assert np.allclose(for_products(x) @ w, x @ w, rtol=0, atol=1e-10)
    assert np.allclose(for_products(x.T) @ (x @ w), x.T @ (x @ w), rtol=1e-10, atol=1e-6)
    assert np.allclose(for_products(x).T @ (x @ w), x.T @ (x @ w), rtol=1e-10, atol=1e-6)
    assert np.allclose(double_squared_distances(x, w.T), cdist(x, w.T, "sqeuclidean"), rtol=1e-12)


def test_a_single_third_value_keeps_the_matrix_dense(rng):
    x = (rng.random((500, 210)) < 0.1).astype(float)
    x[300, 100] = 0.5
    assert for_products(x) is x
