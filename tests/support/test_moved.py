import gzip
import pickle
import subprocess
import sys
from importlib import import_module

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.datasets import load_iris

import digitrec
from digitrec.support.moved import MOVED
from tests.helpers import FIXTURES
from tests.pictures import printed_number

pytestmark = pytest.mark.filterwarnings("ignore:Trying to unpickle")
PICKLES = FIXTURES / "estimators_v1"  # By commit e6a5224. outputs.npz has what each gave there.
METHODS = {
    "BinaryHOG": "transform",
    "GradientDirections": "transform",
    "ImageClassifier": "predict",
    "KernelSVM": "decision_function",
    "RBFNetwork": "decision_function",
    "SelfOrganizingMap": "transform",
    "SubclassLDA": "decision_function",
}


@pytest.mark.parametrize("old", MOVED)
def test_an_old_name_gives_the_same_module(old):
    assert import_module(old) is import_module(MOVED[old])


def test_a_kernel_svm_that_the_first_release_pickled():
    model, (x, y) = pickle.loads((FIXTURES / "kernel_svm_v1.pickle").read_bytes()), load_iris(return_X_y=True)
    assert model.decision_function(x[:1])[0] == pytest.approx([2.2417, 1.2366, -0.2785], abs=1e-3)
    assert model.get_params()["C"] == 10 and model.fit(x, y).score(x, y) > 0.98


@pytest.mark.parametrize("name", METHODS)
def test_a_pickled_estimator_gives_what_it_gave(mnist, name):
    estimator = pickle.loads((PICKLES / f"{name}.pickle").read_bytes())
    x = mnist.train_images[40:52] if hasattr(estimator, "image_shape_") else load_iris().data[::13]
    expected = np.load(PICKLES / "outputs.npz")[name].astype(float)
    assert getattr(estimator, METHODS[name])(x).astype(float) == pytest.approx(expected, abs=1e-3)
    assert clone(estimator).get_params() == estimator.get_params()


def test_a_pickled_edit_search_is_built_anew(mnist):
    stored = gzip.decompress((PICKLES / "edit_distance.pickle.gz").read_bytes())
    estimator, expected = pickle.loads(stored), [1, 0, 7, 7, 7, 0, 0, 1, 1, 7, 7, 0]
    assert b"EditSearch" in stored and estimator.predict(mnist.train_images[40:52]).tolist() == expected
    again = pickle.dumps(estimator)
    assert b"EditSearch" not in again and pickle.loads(again).predict(mnist.train_images[40:52]).tolist() == expected


def test_a_pickle_opens_although_its_package_is_gone():
    path = PICKLES / "model_for_numbers.pickle"
    assert b"digitrec.numbers.reader" in path.read_bytes()
    subprocess.run([sys.executable, "-c", "import pickle, sys; pickle.load(open(sys.argv[1], 'rb'))", path], check=True)
    assert digitrec.read(printed_number("2580"), model=pickle.loads(path.read_bytes()))[0]["text"] == "2580"


@pytest.mark.parametrize("name", ["digitrec.numbers.never", "digitrec.numb", "digitrec.never.reader"])
def test_a_name_that_never_was_is_still_not_found(name):
    with pytest.raises(ModuleNotFoundError):
        import_module(name)
