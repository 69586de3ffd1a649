from itertools import combinations

import numpy as np
import pytest
from sklearn.datasets import load_digits
from sklearn.svm import SVC

from digitrec.classifiers.one_vs_one import Machine
from digitrec.classifiers.svm_shortlist import LINEAR, LinearMachines


def test_each_part_gets_the_machines_of_libsvm_even_from_a_start_for_other_features(rng):
    x, y = load_digits(n_class=5, return_X_y=True)
    x, folds = (x / 16).astype(np.float32), rng.integers(3, size=len(y))
    others, machines = LinearMachines(x[:, 20:], y, 10, 1e-3), LinearMachines(x[:, :44], y, 10, 1e-3)
    for fold in range(3):
        trains, held = folds != fold, np.flatnonzero(folds == fold)
        duals = machines.train(trains, others.train(trains))
        theirs = SVC(C=10, kernel="linear", tol=1e-6, decision_function_shape="ovo").fit(x[trains, :44], y[trains])
        values = Machine.of(duals, x[:, :44], y, LINEAR).values(x[:, :44])
        assert duals.converged and values == pytest.approx(theirs.decision_function(x[:, :44]), abs=0.02)
        assert machines.mistakes(held) == np.sum(theirs.predict(x[held, :44]) != y[held])


def test_a_class_that_a_part_lacks_loses_every_duel():
    x, y = np.float32([[0], [1], [5], [6], [10], [11]]), np.repeat([0, 1, 2], 2)
    machines = LinearMachines(x, y, 10, 1e-3)
    biases = dict(zip(combinations(range(3), 2), machines.train(y != 1).biases, strict=True))
    assert biases[0, 1] > 0 > biases[1, 2] and machines.mistakes(np.arange(6)) == 2
