import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import binomtest, ttest_ind

from digitrec._util.errors import Unavailable
from digitrec.datasets.named import Remote
from digitrec.papers import regression
from digitrec.papers.published import read_published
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


@pytest.mark.parametrize("name", character_configs())
def test_a_reports_prose_takes_every_figure_from_the_run(name):
    published = read_published(load_config(name).folder)
    texts = [claim.cause for claim in published.claims] + [published.finding.says if published.finding else ""]
    names = r"\{[^}]*\}|\d+×\d+|\d-NN"  # A quoted figure, or the name of a variant.
    counts = r"\d|\b(three|four|five|six|seven|eight|nine|ten|twenty|hundred|thousand)\b(?! neighbours)"
    assert [text for text in texts if re.search(counts, re.sub(names, "", text), re.IGNORECASE)] == []


@pytest.mark.parametrize("name", ["edit_distance", "subclass_lda"])
def test_a_reworded_thesis_says_so_wherever_it_stands(name):
    earlier = read_published(load_config(name).folder).thesis.earlier.says
    for page in (ROOT / "README.md", ROOT / "results/README.md", ROOT / "results" / name / "report.md"):
        assert re.search(f"reworded this thesis after its verdict was known[^|\n]*{earlier}", page.read_text())


@pytest.fixture
def own_paper(config):
    folder = Path("experiments/small")
    folder.mkdir(parents=True)
    claim = "{id: a, where: I, says: It is right, rule: rate, variant: exhaustive, published: 90}"
    (folder / "published.yaml").write_text(f"stated:\n  exhaustive: {{train.knn.k: 3}}\nclaims: [{claim}]")
    table = "from digitrec.report.tables import Table\nEXHIBITS = [lambda run, _: Table('own', 'Own', ['a'], [[1]])]"
    (folder / "exhibits.py").write_text(table)
    (folder / "README.md").write_text("Mine")
    return folder


def test_a_users_paper_is_in_the_summary_and_keeps_the_standard_charts(cli, config, own_paper):
    cli("run", config)
    assert re.search(r"\| small \| It is right \|.*\| 90% correct \|", Path("results/README.md").read_text())
    report = Path("results/small/report.md").read_text()
    assert all(part in report for part in ("## Own", "confusion.png", "accuracy_per_class.png", "claims.png"))
    page = Path("results/small/report.html").read_text()
    assert all(f'href="{target}"' in page for target in ("../index.html", "../../experiments/small/README.md"))
    assert all(
        f'href="#{part}"' in page and f'id="{part}"' in page for part in ("the-method", "what-the-verdicts-mean")
    )
    cli("run", config, "--out", "elsewhere")
    assert "All reports" not in Path("elsewhere/report.md").read_text()


@pytest.mark.parametrize(
    ("right", "wrong"), [("train.knn.k", "train.knn.kk"), ("train.knn.k", "train.k"), ("  exhaustive", "  exhaustve")]
)
def test_an_unknown_name_under_stated_is_an_error(cli, config, own_paper, right, wrong):
    path = own_paper / "published.yaml"
    path.write_text(path.read_text().replace(right, wrong))
    error = cli("run", config, code=2).err
    assert f"'{wrong.strip()}' under 'stated'" in error and "line 2" in error and f"{right.strip()}" in error


def test_a_peak_is_one_classs_error_against_the_others(cli, config, own_paper, metrics):
    claims = [f"{{id: c{n}, where: I, says: Peak, rule: peak, variant: exhaustive, label: {n}}}" for n in (0, 9)]
    (own_paper / "published.yaml").write_text(f"claims: [{', '.join(claims)}]")
    cli("run", config, "--out", "out")
    answers = list(csv.DictReader(Path("out/exhaustive/predictions.csv").read_text().splitlines()))
    for label, claim in zip("09", metrics()["claims"], strict=True):
        own, others = (
            [100 * (row["label"] != row["predicted"]) for row in answers if (row["label"] == label) == is_own]
            for is_own in (True, False)
        )
        assert claim["interval"] == pytest.approx(ttest_ind(own, others, equal_var=False).confidence_interval())
        assert (claim["verdict"] == "falls short") == (claim["interval"][1] <= 0)
