import gzip
import pickle
import subprocess
import sys

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.datasets import load_iris

import digitrec
from tests.support.helpers import FIXTURES
from tests.support.pictures import printed_number

pytestmark = pytest.mark.filterwarnings("ignore:Trying to unpickle")
PICKLES = FIXTURES / "estimators_v1"  # By commit e6a5224. outputs.npz has what each gave there.
OF_1_1 = FIXTURES / "estimators_v2"  # The same, by commit 945ed2b. Its pipelines have every method between them.
PIPELINES = (
    "edit_distance", "euclidean", "genetic", "laesa", "libsvm", "lvq", "mahalanobis", "manhattan", "mlp", "rbf_network",
    "scikit_learn", "softmax_network", "svm", "zoning",
)  # fmt: skip
METHODS = {
    "BinaryHOG": "transform",
    "GradientDirections": "transform",
    "ImageClassifier": "predict",
    "KernelSVM": "decision_function",
    "RBFNetwork": "decision_function",
    "SelfOrganizingMap": "transform",
    "SubclassLDA": "decision_function",
}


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


def unpickled(name):
    return pickle.loads(gzip.decompress((OF_1_1 / f"{name}.pickle.gz").read_bytes()))


@pytest.mark.parametrize("name", PIPELINES)
def test_a_pickled_pipeline_of_any_method_gives_what_it_gave(mnist, name):
    estimator, expected, images = unpickled(name), np.load(OF_1_1 / "outputs.npz"), mnist.train_images[40:52]
    for one in estimator, pickle.loads(pickle.dumps(estimator)):
        assert one.predict(images).tolist() == expected[name].tolist()
        assert one.model_.decide(images).margin == pytest.approx(expected[f"{name}_margin"], abs=1e-3)


@pytest.mark.parametrize("name", sorted({*METHODS, "KernelSVM_sparse"} - {"ImageClassifier"}))
def test_an_estimator_that_was_pickled_after_use_gives_what_it_gave(mnist, name):
    estimator = unpickled(name)
    x = mnist.train_images[40:42] if hasattr(estimator, "image_shape_") else load_iris().data[::13]
    expected = np.load(OF_1_1 / "outputs.npz")[name].astype(float)
    assert getattr(estimator, METHODS[name.removesuffix("_sparse")])(x).astype(float) == pytest.approx(
        expected, abs=1e-3
    )


def test_pickled_datasets_tables_and_models_open():
    data, (table,) = unpickled("dataset"), unpickled("tables")
    assert data.classes == ["0", "1", "7"] and "notes.docx" in {entry.file.name for entry in data.account}
    assert table.to_pandas().size > 0
    assert digitrec.read(printed_number("2580"), model=unpickled("line_network"))[0]["text"] == "2580"


def test_a_model_file_of_the_same_pipeline_agrees(mnist):
    model = digitrec.load_model(FIXTURES / "model_v3.npz")
    assert model.predict(mnist.train_images[40:52]).tolist() == np.load(OF_1_1 / "outputs.npz")["genetic"].tolist()
