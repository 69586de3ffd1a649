import csv
import json
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import binomtest

from digitrec._util.errors import Unavailable
from digitrec.datasets.named import Remote
from digitrec.papers import regression
from digitrec.papers.seed_settings import settings_of
from digitrec.papers.seeds import read_seeds, seeds_path
from digitrec.papers.summary import finished_runs, summary
from digitrec.report.comparison import Finished
from digitrec.report.statistics import wilson_interval
from digitrec.runner.config.loading import character_configs, load_config
from tests.support.helpers import FIXTURES, ROOT, copy_results, snapshot


def test_the_committed_summary_is_current():
    assert (ROOT / "results" / "README.md").read_text().startswith(summary(ROOT / "results").markdown())


@pytest.mark.parametrize("name", ["genetic_clustering", "subclass_lda", "voronoi_zoning", "edit_distance"])
def test_the_stored_seeds_are_of_todays_configs(name):
    config, recorded = load_config(name), Finished.read(ROOT / "results" / name).record["variants"]
    stored = read_seeds(seeds_path(config))
    assert stored and all(
        settings == settings_of(config.variants[variant], recorded[variant]["data"]["sha256"])
        for variant, (settings, *_) in stored.items()
    )


def test_committed_results_are_whole_runs_of_todays_configs_and_explain_each_shortfall():
    runs = finished_runs(ROOT / "results")
    assert runs.keys() == character_configs().keys()
    for name, run in runs.items():
        recorded = {variant: one["config"] for variant, one in run.record["variants"].items()}
        assert recorded == {variant: one.resolved() for variant, one in load_config(name).variants.items()}
        assert all(claim["verdict"] != "not run" for claim in run.metrics["claims"])
        assert run.metrics["finding"] or not run.metrics["claims"]
        assert all(claim["reason"] for claim in run.metrics["claims"] if claim["verdict"] == "falls short")


def test_a_thesis_that_was_not_judged_is_not_said_to_hold():
    path = copy_results("subclass_lda") / "metrics.json"
    stored = json.loads(path.read_bytes())
    path.write_text(json.dumps(stored | {"finding": "", "thesis": stored["thesis"] | {"verdict": "not run"}}))
    assert "Its thesis was not judged" in summary(Path("results")).markdown()


def test_wilson_interval():
    assert np.array(wilson_interval(99.5, 2000)) / 100 == pytest.approx(
        binomtest(1990, 2000).proportion_ci(method="wilson"), abs=1e-5
    )


def test_missing_data_leaves_committed_results_alone(cli, monkeypatch):
    def missing(self, observer):
        raise Unavailable("Get digits.mat.")

    monkeypatch.setattr(Remote, "load", missing)
    monkeypatch.setattr(
        "digitrec.runner.config.loading.character_configs", lambda: {"rbf_networks": ROOT / "configs/rbf_networks.yaml"}
    )
    monkeypatch.setattr("digitrec.papers.summary._mnist_exhibits", lambda runs: [])
    before = snapshot(folder := copy_results("rbf_networks"))
    assert "Get digits.mat." in cli("reproduce").out
    after = snapshot(folder)
    assert after.items() >= before.items()
    assert after.keys() - before.keys() == {Path("report.html"), Path(".checksums.json")}
    assert "not run" not in Path("results/README.md").read_text()


def test_compare(cli, config, small):
    cli("run", config, "--variant", "exhaustive", "--out", "a")
    cli("run", config, "--variant", "exhaustive", "--out", "b", "--set", "train.k=150")
    cli("run", config, "--variant", "exhaustive", "--out", "c", "--set", "split=validation")
    out = cli("compare", "a", "b").out
    assert "train.knn.k" in out and "normalize" not in out
    assert float(next(line for line in out.splitlines() if "McNemar" in line).split()[-2]) < 0.01
    cli("compare", "a", "b", "--out", "tables")
    (difference,) = csv.DictReader(Path("tables/differences.csv").read_text(encoding="utf-8-sig").splitlines())
    accuracies = [Finished.read(Path(name)).metrics["variants"]["exhaustive"]["accuracy"] for name in "ab"]
    assert float(difference["A − B"]) == accuracies[0] - accuracies[1] and Path("tables/results.tex").exists()
    Path("tables/results.md").write_text("mine")
    assert "was changed since" in cli("compare", "a", "b", "--out", "tables", code=2).err
    assert "different test sets" in cli("compare", "a", "c").out
    assert "not a finished run" in cli("compare", "a", "nowhere", code=2).err


def test_version_1_results_and_baselines_still_open(cli, monkeypatch):
    assert len(Finished.read(FIXTURES / "run_v1").predictions("genetic")) == 200
    assert "McNemar" in cli("compare", FIXTURES / "run_v1").out
    for name in ("baseline_v1.json", "baseline_v2.json"):
        monkeypatch.setattr(regression, "baseline_path", lambda config, name=name: FIXTURES / name)
        assert (
            regression.read_baseline(load_config("genetic_clustering"))["variants"]["exhaustive"]["prototypes"] == 600
        )
