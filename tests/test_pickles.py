"""Released pickles open, and new ones use only names that last."""

import gzip
import io
import pickle
import subprocess
import sys
from importlib import import_module
from pathlib import Path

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
# What those lack: "first" by commit efc28ea, and "second" by e6a5224.
OF_1_0 = FIXTURES / "pickles_1_0"
EVERY_PICKLE = sorted(FIXTURES.rglob("*.pickle*"))
# Users' pickles hold these names, so none may ever go.
LASTING = {
    "digitrec": {
        "Calibration", "Dataset", "Entry", "Kernel", "KernelSVM", "Model", "Scale", "Style", "Table", "Why",
        "_blank_wrapper", "_restored_step",
    },
    "digitrec.estimators": {
        "BinaryHOG", "GradientDirections", "ImageClassifier", "RBFNetwork", "SelfOrganizingMap", "SubclassLDA",
    },
}  # fmt: skip
# Each child is as good as a fresh process: the libraries are loaded, and nothing of digitrec is.
OPEN_EACH_AFRESH = """
import gzip, os, pickle, sys, cv2, numba, pydantic, sklearn.base
for path in sys.argv[1:]:
    if os.fork() == 0:
        pickle.load((gzip.open if path.endswith(".gz") else open)(path, "rb"))
        os._exit(0)
    if os.wait()[1]:
        sys.exit(path)
"""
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


class NameTaker(pickle.Unpickler):
    """Notes what a pickle names of digitrec."""

    def __init__(self, content):
        super().__init__(io.BytesIO(content))
        self.names = set()

    def find_class(self, module, name):
        if module.startswith("digitrec"):
            self.names.add((module, name))
        return super().find_class(module, name)


def opened(path):
    with (gzip.open if path.suffix == ".gz" else open)(path, "rb") as file:
        return pickle.load(file)


def names_in_pickle_of(thing):
    taker = NameTaker(pickle.dumps(thing))
    taker.load()
    return taker.names


def test_every_stored_pickle_opens_in_a_process_that_has_not_imported_digitrec():
    done = subprocess.run([sys.executable, "-c", OPEN_EACH_AFRESH, *EVERY_PICKLE], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_new_pickles_hold_the_lasting_names_and_no_others():
    names = set().union(*(names_in_pickle_of(opened(path)) for path in EVERY_PICKLE))
    assert names == {(module, name) for module in LASTING for name in LASTING[module]}


def test_estimators_pickle_their_steps_by_name_in_a_process_that_has_read_no_config():
    code = """
import pickle, numpy
from digitrec.estimators import BinaryHOG, GradientDirections, RBFNetwork, SubclassLDA
x = numpy.random.default_rng(0).integers(0, 255, (20, 64))
for cls in BinaryHOG, GradientDirections, RBFNetwork, SubclassLDA:
    stored = pickle.dumps(cls().fit(x, [0, 1] * 10))
    assert b"_restored_step" in stored and b"digitrec.methods" not in stored
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_an_old_module_gives_only_the_classes_that_pickles_name():
    knn = import_module("digitrec.classifiers.knn")
    assert knn.KNN.__name__ == "KNN" and not hasattr(knn, "vote")


@pytest.mark.parametrize("name", np.load(OF_1_0 / "outputs.npz").files)
def test_a_pipeline_of_the_first_two_releases_gives_what_it_gave(mnist, name):
    model, expected = opened(OF_1_0 / f"{name}.pickle.gz"), np.load(OF_1_0 / "outputs.npz")[name]
    for one in model, pickle.loads(pickle.dumps(model)):
        assert one.predict(mnist.train_images[40:52]).tolist() == expected.tolist()


@pytest.mark.parametrize("release", ["first", "second"])
def test_a_dataset_of_the_first_two_releases_can_be_run_on(release):
    data = opened(OF_1_0 / f"{release}_dataset.pickle.gz")
    Path("c.yaml").write_text("stages: {extract: pixels, train: {method: knn, k: 1}}")
    assert digitrec.run("c.yaml", data=data, out="out")["variants"]["default"]["accuracy"] == 100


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
    assert digitrec.read(printed_number("2580"), model=pickle.loads(path.read_bytes()))[0]["text"] == "2580"


def unpickled(name):
    return opened(OF_1_1 / f"{name}.pickle.gz")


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
