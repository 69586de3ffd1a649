import numpy as np
import pytest
from scipy.optimize import approx_fprime, rosen, rosen_der

from digitrec.methods.classifiers.mlp import MLP, SquaredError, minimise
from digitrec.methods.classifiers.rbf_network import RBFNetwork, least_squares
from digitrec.step import Context

XOR = np.array([[0.0, 0], [0, 1], [1, 0], [1, 1]]), np.array([0, 1, 1, 0])


def test_rbf_basis_by_hand_and_exact_interpolation():
    network = RBFNetwork(variance=0.5).fit(*XOR, Context({"centres": XOR[0]}))
    assert network.basis(XOR[0][:1])[0] == pytest.approx(np.exp([0, -1, -1, -2]))
    assert network.basis(XOR[0]) @ network.weights_ == pytest.approx(np.eye(2)[XOR[1]])


@pytest.mark.parametrize(("rows", "repeated"), [(30, False), (30, True), (4, False)])
def test_weights_are_the_pseudo_inverses(rng, rows, repeated):
    basis, targets = rng.random((rows, 8)), rng.random((rows, 3))
    basis[:, 1] = basis[:, 0 if repeated else 1]
    assert least_squares(basis, targets) == pytest.approx(np.linalg.pinv(basis) @ targets)


@pytest.mark.parametrize(("smallest", "needs_svd"), [(1e-9, False), (1e-15, True)])
def test_an_ill_conditioned_basis_gets_the_svds_weights(rng, monkeypatch, smallest, needs_svd):
    left, _, right = np.linalg.svd(rng.random((200, 8)), full_matrices=False)
    basis, targets = left * np.r_[np.ones(7), smallest] @ right, rng.random((200, 3))
    expected = np.linalg.lstsq(basis, targets)[0]
    if not needs_svd:
        monkeypatch.delattr(np.linalg, "lstsq")
    assert least_squares(basis, targets) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(("variance", "needs_svd"), [(1e3, False), (1e14, True)])
def test_wide_gaussians_get_the_svds_weights(rng, monkeypatch, variance, needs_svd):
    x, targets = rng.random((300, 6)), rng.random((300, 3))
    basis = np.exp(-np.square(x[:, None] - x[:7]).sum(axis=2) / (2 * variance))
    expected = np.linalg.lstsq(basis, targets)[0]
    if not needs_svd:
        monkeypatch.delattr(np.linalg, "lstsq")
        monkeypatch.delattr("digitrec.methods.classifiers.rbf_network.qr")
    assert least_squares(basis, targets) == pytest.approx(expected, rel=1e-6)


def test_the_mlps_gradient_and_slope_after_a_move(rng):
    x, targets, (w, first, second) = rng.normal(size=(7, 3)), rng.normal(size=(7, 2)), rng.normal(size=(3, 32))

    def loss(w):
        inner, outer = w[:20].reshape(4, 5), w[20:].reshape(6, 2)
        outputs = np.tanh(x @ inner[:-1] + inner[-1]) @ outer[:-1] + outer[-1]
        return (np.square(outputs - targets).sum() + 0.3 * w @ w) / 2

    walk, end = SquaredError(w, x, targets, 5, 0.3), w + 0.5 * first + 0.2 * second
    walk.aim(first)
    walk.move(0.5)
    walk.aim(second)
    value, gradient = walk.trial(0.2)
    assert value == pytest.approx(loss(end)) and gradient == pytest.approx(approx_fprime(end, loss, 1e-7), abs=1e-4)
    assert walk.slope(0.2) == pytest.approx(gradient @ second)


class PlainWalk:
    def __init__(self, objective, w):
        self.objective, self.w = objective, w

    def aim(self, direction):
        self.direction = direction

    def trial(self, step):
        return self.objective(self.w + step * self.direction)

    def slope(self, step):
        return self.trial(step)[1] @ self.direction

    def move(self, step):
        self.w = self.w + step * self.direction


def test_scg_solves_an_ill_conditioned_quadratic_and_rosenbrock():
    curvatures = np.logspace(0, 3, 6)
    found = minimise(PlainWalk(lambda w: (curvatures @ w**2 / 2, curvatures * w), np.ones(6)), 40)
    assert np.abs(found).max() < 1e-6  # Steepest descent would need thousands of steps.
    valley = PlainWalk(lambda w: (rosen(w), rosen_der(w)), np.array([-1.2, 1]))
    assert minimise(valley, 300) == pytest.approx([1, 1], abs=1e-3)


def test_mlp_learns_xor():
    assert np.array_equal(MLP(hidden=8).fit(*XOR).predict(XOR[0]), XOR[1])
