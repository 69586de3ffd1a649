import pickle
from importlib import import_module

import pytest
from sklearn.datasets import load_iris

from digitrec.support.moved import MOVED
from tests.helpers import FIXTURES


@pytest.mark.parametrize("old", MOVED)
def test_an_old_name_gives_the_same_module(old):
    assert import_module(old) is import_module(MOVED[old])


@pytest.mark.filterwarnings("ignore:Trying to unpickle")
def test_a_kernel_svm_that_the_first_release_pickled():
    model, (x, y) = pickle.loads((FIXTURES / "kernel_svm_v1.pickle").read_bytes()), load_iris(return_X_y=True)
    assert model.decision_function(x[:1])[0] == pytest.approx([2.2417, 1.2366, -0.2785], abs=1e-3)
    assert model.get_params()["C"] == 10 and model.fit(x, y).score(x, y) > 0.98
