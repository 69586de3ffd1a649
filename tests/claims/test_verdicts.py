import numpy as np
import pytest
from scipy import stats

from digitrec.claims.fidelity import departures
from digitrec.claims.published import Claim, read_published
from digitrec.claims.statistics import corrected_t_test, mcnemar, rate_tolerance
from digitrec.claims.verdicts import judge_figure
from digitrec.config.loading import bundled_configs, load_config
from tests.helpers import SMALL_CONFIG

PUBLISHED = """\
stated: {genetic: {evolve.genetic.eta: 5}}
claims:
  - {id: rate, where: I, says: Rate, rule: rate, variant: exhaustive, published: 20}
  - {id: better, where: I, says: Better, rule: beats, variant: exhaustive, against: genetic}
  - {id: worse, where: I, says: Worse, rule: beats, variant: genetic, against: exhaustive, cause: Few centres}
"""


@pytest.fixture
def paper(config, tmp_path):
    config.write_text(SMALL_CONFIG.replace("genetic: {}", "genetic: {cluster.delta: 0.9}"))  # Plainly the weaker.
    folder = tmp_path / "experiments" / "small"
    folder.mkdir(parents=True)
    (folder / "published.yaml").write_text(PUBLISHED)
    return folder


def test_statistics_against_known_values():
    assert rate_tolerance(98.2, 10000) == pytest.approx(0.2606, abs=1e-4)
    a = np.array([True] * 9 + [False] * 2 + [True] * 5)
    assert mcnemar(a, np.r_[~a[:11], a[11:]]) == pytest.approx(stats.binomtest(2, 11).pvalue)
    assert mcnemar(a, a) == 1
    # Mean 2, variance 1: t = 2 / √(1/3 + 2/3).
    assert corrected_t_test(np.array([1.0, 2, 3]), 2 / 3) == pytest.approx(2 * stats.t.sf(2, 2))


@pytest.mark.parametrize(
    ("rule", "metric", "published", "measured", "verdict"),
    [
        ("rate", "accuracy", 98.2, 97.95, "matches"),
        ("rate", "accuracy", 98.2, 97.9, "falls short"),
        ("rate", "accuracy", 98.2, 98.5, "exceeds"),
        ("rate", "error", 1, 1.3, "falls short"),
        ("rate", "error", 1, 0.7, "exceeds"),
        ("count", "prototypes", 701, 771, "matches"),
        ("count", "prototypes", 701, 772, "falls short"),
        ("rounding", "variance", 51, 51.4, "matches"),
        ("rounding", "pixels", 321, 322, "falls short"),
    ],
)
def test_verdicts(rule, metric, published, measured, verdict):
    claim = Claim(id="", where="", says="", rule=rule, variant="", metric=metric, published=published)
    assert judge_figure(claim, measured, 10000).verdict == verdict


def test_claims_are_judged_only_on_the_papers_data_and_parameters(cli, config, paper, metrics, small):
    def verdicts(*more):
        cli("run", config, "--out", "out", *more)
        return [claim["verdict"] for claim in metrics()["claims"]]

    assert verdicts() == ["exceeds", "matches", "falls short"]
    assert verdicts("--variant", "exhaustive") == ["exceeds", "not run", "not run"]
    assert verdicts("--set", "train.depth=2") == ["not run"] * 3
    np.savez("other.npz", **small)
    assert verdicts("--data", "other.npz") == []
    config.write_text(SMALL_CONFIG.replace("tournament: 2", "tournament: 2, eta: 4"))
    assert verdicts() == ["exceeds", "not run", "not run"]


@pytest.mark.parametrize("name", bundled_configs())
def test_bundled_configs_hold_their_papers_values(name):
    config = load_config(name)
    published = read_published(config.folder)
    assert departures(config, published) == {}
    assert {variant for claim in published.claims for variant in claim.variants} <= set(config.variants)


def test_check_fails_when_a_step_is_broken(cli, config, paper, monkeypatch):
    assert "--update-baseline" in cli("check", config, code=2).err
    cli("check", config, "--update-baseline")
    accepted = (paper / "baseline.json").read_bytes()
    assert "ok" in cli("check", config).out
    assert "did not run" in cli("check", config, "--set", "train.depth=2", code=1).out
    cli("cache", "clear")
    monkeypatch.setattr("digitrec.classifiers.knn.vote", lambda labels, _: (labels[:, 0], labels[:, 0] > 0))
    failed = cli("check", config, code=1).out
    assert "accuracy drifted" in failed and "claim rate: 'falls short', was 'exceeds'" in failed
    assert (paper / "baseline.json").read_bytes() == accepted
