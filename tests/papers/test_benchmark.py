import csv
import io
import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import digitrec
from digitrec._util.parallel import QUIET
from digitrec.datasets.pad.store import Store
from digitrec.datasets.provenance import load_with_provenance
from digitrec.papers.benchmark.entrants import entrants
from digitrec.papers.benchmark.fit import Fit
from digitrec.papers.benchmark.folds import folds_of
from digitrec.report.statistics import over_groups
from digitrec.runner.config.sections import DataSource
from digitrec.runner.dataset import Dataset, Provenance

CONFIGS = {
    "near": "stages: {extract: pixels, train: {method: knn, k: 1}}",
    "twin": "stages: {extract: pixels, train: {method: knn, k: 1, depth: 2}}",
    "poor": "stages: {extract: [pixels, {method: pca, components: 2}], train: {method: knn, k: 1}}",
    "broken": "stages: {extract: pixels, train: {method: knn, k: 999}}",
}


@pytest.fixture(autouse=True)
def files(mnist):
    for name, text in CONFIGS.items():
        Path(f"{name}.yaml").write_text(text)
    np.savez("few.npz", x=mnist.train_images[:200], y=mnist.train_labels[:200])


def rows(path):
    return list(csv.DictReader(io.StringIO(Path(path).read_text("utf-8-sig"))))


def benchmark(cli, *names, data="few.npz", more=(), code=0):
    return cli("benchmark", *(f"{name}.yaml" for name in names), "--data", data, "--out", "out", *more, code=code)


def test_each_paper_is_entered_with_its_own_method():
    variants = entrants([], [], DataSource(), 0).variants
    assert {name: variant.about.rpartition(" ")[2] for name, variant in variants.items()} == {
        "best_classical": "mnist",
        "edit_distance": "weighted",
        "genetic_clustering": "genetic",
        "rbf_networks": "som-28",
        "subclass_lda": "nonuniform",
        "voronoi_zoning": "mnist-voronoi-rbf",
    }
    assert list(entrants(["rbf_networks"], ["knn", "mlp"], DataSource(), 0).variants) == [
        "rbf_networks-knn",
        "rbf_networks-mlp",
    ]


@pytest.mark.draws
def test_one_report_in_the_layout_of_a_run(cli, mnist, metrics):
    out = benchmark(cli, "poor", "near", "twin").out
    standings = {row["Method"]: row["Against the best"] for row in rows("out/tables/standings.csv")}
    assert standings == {"near": "the best", "twin": "cannot be told", "poor": "worse"}
    assert metrics()["recommendation"].startswith("Use near") and metrics()["recommendation"] in out
    near, poor = (rows(f"out/{name}/predictions.csv") for name in ("near", "poor"))
    assert [(row["index"], row["repeat"]) for row in near] == [(row["index"], row["repeat"]) for row in poor]
    assert sorted(int(row["index"]) for row in near) == list(range(200))
    curves = metrics()["curves"]["near"]
    assert curves["samples"]["30"] < curves["samples"]["160"] == metrics()["variants"]["near"]["accuracy"] < 95
    assert curves["rotation"]["45"] < curves["rotation"]["0"] - 20 and curves["specks"] != curves["noise"]
    model = digitrec.load_model("out/near/model.npz")
    assert np.array_equal(model.predict(mnist.train_images[:200]), mnist.train_labels[:200]) and model.calibration
    assert "out/twin" in cli("compare", "out").out
    assert all(Image.open(path).width <= 600 for path in Path("out/figures").glob("[!c]*.png"))


def test_a_test_set_is_honoured_and_shapes_no_model(cli, mnist, metrics):
    models = []
    for part in (slice(60), slice(60, 120)):
        np.savez("test.npz", x=mnist.test_images[part], y=mnist.test_labels[part])
        benchmark(cli, "near", more=["--test-data", "test.npz"])
        models.append(digitrec.load_model("out/near/model.npz"))
        answers = [row["predicted"] for row in rows("out/near/predictions.csv")]
        assert answers == models[-1].predict(mnist.test_images[part]).tolist()
    assert models[0].calibration == models[1].calibration is not None


def test_a_wrong_label_is_named_with_its_row(cli, mnist):
    labels = mnist.train_labels[:200].copy()
    assert labels[3] == "1"
    labels[3] = "8"
    np.savez("few.npz", x=mnist.train_images[:200], y=labels)
    benchmark(cli, "near", "twin")
    (row,) = (row for row in rows("out/tables/hard_samples.csv") if row["Sample"].endswith("row 4"))
    assert (row["Label"], row["Commonest answer"]) == ("8", "1") and row["Sample"].startswith("few.npz")


def test_a_failing_method_is_named_and_the_others_go_on(cli, metrics):
    assert "Method 'broken'" in benchmark(cli, "broken", "near", code=1).err
    assert list(metrics()["variants"]) == ["near"] and "999 is too large" in metrics()["not_run"]["broken"]
    assert "whole numbers" in cli("benchmark", "numbers", code=2).err


def test_it_resumes_and_the_threads_change_nothing(cli, metrics, monkeypatch):
    calls, score = [], Fit.score

    def interrupted(*given):
        calls.append(given)
        if len(calls) == 4:
            raise KeyboardInterrupt
        return score(*given)

    monkeypatch.setattr(Fit, "score", interrupted)
    benchmark(cli, "near", more=["--jobs", 1], code=130)
    assert "3 already finished" in benchmark(cli, "near", more=["--jobs", 1]).err
    curves = metrics()["curves"]
    cli("cache", "clear")
    benchmark(cli, "near", more=["--jobs", 2])
    assert metrics()["curves"] == curves


def test_a_cluster_gives_the_local_results(cli, metrics):
    from distributed import LocalCluster

    with LocalCluster(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        benchmark(cli, "near", more=["--scheduler", cluster.scheduler_address])
    far = metrics()["curves"], digitrec.load_model("out/near/model.npz").calibration
    cli("cache", "clear")
    benchmark(cli, "near")
    assert far == (metrics()["curves"], digitrec.load_model("out/near/model.npz").calibration)


def test_a_users_scikit_learn_class_takes_part(cli, metrics):
    Path("tree.yaml").write_text("stages: {extract: pixels, train: 'sklearn.tree:DecisionTreeClassifier'}")
    assert "no model.npz" in benchmark(cli, "tree", "near").err
    assert 20 < metrics()["variants"]["tree"]["accuracy"] < metrics()["variants"]["near"]["accuracy"]


def as_table(images, labels, writers):
    lines = [",".join(["writer_id", "label", *(f"p{n}" for n in range(784))])]
    lines += [",".join(map(str, [w, y, *x.ravel()])) for x, y, w in zip(images, labels, writers, strict=True)]
    Path("data.csv").write_text("\n".join(lines))
    return "data.csv"


def as_arrays(images, labels, writers):
    np.savez("data.npz", x=images, y=labels, writers=writers)
    return "data.npz"


def as_folders(images, labels, writers):
    for n, (image, label, writer) in enumerate(zip(images, labels, writers, strict=True)):
        Path("data", label, f"hand{writer}").mkdir(parents=True, exist_ok=True)
        Image.fromarray(255 - image).save(f"data/{label}/hand{writer}/{n}.png")
    return "data"


def as_list(images, labels, writers):
    Path("data").mkdir()
    for n, image in enumerate(images):
        Image.fromarray(255 - image).save(f"data/{n}.png")
    lines = (f"{n}.png,{label},hand {writer}" for n, (label, writer) in enumerate(zip(labels, writers, strict=True)))
    Path("data/labels.csv").write_text("\n".join(["file,label,Writer", *lines]))
    return "data"


def as_drawings(images, labels, writers):
    for image, label, writer in zip(images, labels, writers, strict=True):
        Store(Path("data")).save(255 - image, label, f"hand {writer}")
    return "data"


@pytest.mark.parametrize("save", [as_table, as_arrays, as_folders, as_list, as_drawings])
def test_a_writers_samples_stay_in_one_fold(mnist, save):
    chosen = np.concatenate([np.flatnonzero(mnist.train_labels == label)[:15] for label in "01"])
    writers = np.tile([0] * 4 + [1] * 5 + [2] * 6, 2)
    source = DataSource(source=save(mnist.train_images[chosen], mnist.train_labels[chosen], writers))
    data, provenance = load_with_provenance(source, QUIET)
    folds = folds_of(data, provenance, 0).folds
    assert sorted(len(fold.scored) for fold in folds) == [8, 10, 12]
    assert all(set(provenance.writers[fold.train]).isdisjoint(provenance.writers[fold.scored]) for fold in folds)


@pytest.mark.parametrize("writers", [np.arange(40) % 2, np.arange(40) >= 38])
def test_writers_that_leave_nothing_to_train_on_are_mixed_and_the_report_says_so(mnist, writers):
    data = Dataset("d", mnist.train_images[:40], np.array(list("01" * 20)), mnist.train_images[:0], np.array([], str))
    folds = folds_of(data, Provenance(writers=writers.astype(int)), 0)
    assert len(folds.folds) == 5 and "mix the writers" in folds.about and folds.writers is None


def test_the_interval_over_writers_is_that_of_their_means():
    estimate = over_groups(np.repeat([1.0, 2, 3], 50), np.repeat([7, 8, 9], 50))
    assert estimate.bounds == pytest.approx((2 - 4.3027 / 3**0.5, 2 + 4.3027 / 3**0.5), abs=1e-3)


def test_the_committed_report_is_of_todays_methods():
    record = json.loads((Path(__file__).parents[2] / "results/side_by_side/run.json").read_bytes())
    expected = {name: one.resolved() for name, one in entrants([], [], DataSource(), 0).variants.items()}
    assert {name: one["config"] for name, one in record["variants"].items()} == expected
