import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from digitrec._util.fingerprint import digest
from digitrec.methods.classifiers.knn import KNN
from digitrec.papers.published import Claim, departures, read_published
from digitrec.papers.seed_settings import settings_of
from digitrec.papers.seeds import read_seeds
from digitrec.papers.verdicts import judge_difference, judge_figure, judge_times, thesis_verdict
from digitrec.papers.wording import as_json
from digitrec.report.statistics import (
    Estimate,
    exact_interval,
    holm,
    over_seeds,
    over_splits,
    paired_spreads,
    paired_test,
    rate_tolerance,
)
from digitrec.runner.config.loading import Options, character_configs, load_config
from tests.support.helpers import FIXTURES, SMALL_CONFIG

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
    assert paired_test(a, np.r_[~a[:11], a[11:]]).p == pytest.approx(stats.binomtest(2, 11).pvalue)
    assert paired_test(a, a).p == 1
    for hits in (0, 3, 20):
        assert exact_interval(hits, 20) == pytest.approx(stats.binomtest(hits, 20).proportion_ci())
    # Mean 2, variance 1: t = 2 / √(1/3 + 2/3).
    assert over_splits(np.array([1.0, 2, 3]), 2 / 3).p == pytest.approx(2 * stats.t.sf(2, 2))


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
        ("topographic", "topographic_error", 0.044, 0.048, "matches"),  # 1.96·√(0.044 · 0.956 / 10,000) is 0.00402.
        ("topographic", "topographic_error", 0.044, 0.0481, "falls short"),
        ("rounding", "variance", 51, 51.4, "matches"),
        ("rounding", "pixels", 321, 322, "falls short"),
    ],
)
def test_verdicts(rule, metric, published, measured, verdict):
    claim = Claim(id="", where="", says="", rule=rule, variant="", metric=metric, published=published)
    assert judge_figure(claim, Estimate(measured), 10000).verdict == verdict


@pytest.mark.parametrize(
    ("rule", "gain", "interval", "verdict"),
    [
        ("beats", None, (0.01, 0.4), "matches"),
        ("beats", None, (-0.01, 0.4), "inconclusive"),
        ("beats", None, (-0.4, -0.01), "falls short"),
        ("beats", 0.5, (-0.01, 0.4), "falls short"),
        ("beats", 0.3, (-0.01, 0.4), "inconclusive"),
        ("no_worse", None, (-0.9, -0.5), "matches"),
        ("no_worse", None, (-1.1, 0.5), "inconclusive"),
        ("no_worse", None, (-1.5, -1.1), "falls short"),
        ("less", None, (-0.4, -0.01), "matches"),
        ("less", None, (-0.4, 0.01), "inconclusive"),
        ("less", None, (0, 0), "falls short"),
    ],
)
def test_comparisons(rule, gain, interval, verdict):
    claim = Claim(id="", where="", says="", rule=rule, variant="a", against="b", gain=gain)
    assert judge_difference(claim, Estimate(np.mean(interval), interval), margin=1).verdict == verdict


@pytest.mark.parametrize(
    ("interval", "verdict"), [((2.6, 3.9), "matches"), ((3.5, 4.1), "inconclusive"), ((4, 5), "falls short")]
)
def test_a_figure_below_a_printed_one(interval, verdict):
    claim = Claim(id="", where="", says="", rule="below", variant="", metric="error", published=4)
    assert judge_figure(claim, Estimate(np.mean(interval), interval), 10000).verdict == verdict


@pytest.mark.parametrize(
    ("seconds", "verdict"), [(7, "matches"), (9, "inconclusive"), (12, "inconclusive"), (13, "falls short")]
)
def test_times_are_judged_by_their_ratio(seconds, verdict):
    claim = Claim(id="", where="", says="", rule="less", variant="a", against="b", metric="cpu_seconds")
    assert judge_times(claim, seconds, 10).verdict == verdict


def test_our_margin_is_never_shown_as_published():
    kept = next(one for one in read_published(load_config("genetic_clustering").folder).claims if one.within)
    shown = as_json(judge_difference(kept, Estimate(-1.3, (-1.6, -1.0)), kept.within))
    assert (shown["in_words"]["published"], shown["our_margin"]) == ("loses 0.63", "a loss of 0.89")
    assert shown["published"] == "genetic ≥ exhaustive − 0.63" and shown["tolerance"] == 0.89
    rate = Claim(id="", where="", says="", rule="rate", variant="", published=98.2)
    shown = as_json(judge_figure(rate, Estimate(98), 10000))
    assert (shown["in_words"]["published"], shown["our_margin"]) == ("98.2", "± 0.26")


def test_a_quick_run_earns_no_verdict_but_its_figures_are_checked(cli, config, paper, metrics):
    shown = cli("run", config, "--quick", "--out", "out").out + Path("out/report.md").read_text()
    assert "earns no verdict" in shown and not re.search("falls short|matches|exceed|inconclusive", shown)
    assert [claim["verdict"] for claim in metrics()["claims"]] == ["not run"] * 3
    assert metrics()["claims"][0]["measured"] == metrics()["variants"]["exhaustive"]["accuracy"]
    cli("check", config, "--quick", "--update-baseline")
    stored = json.loads((paper / "baseline.json").read_text())
    stored["quick"]["claims"] = {"worse": "matches"}  # As earlier releases stored them.
    (paper / "baseline.json").write_text(json.dumps(stored))
    cli("check", config, "--quick")
    stored["quick"]["variants"]["genetic"]["accuracy"] += 20
    (paper / "baseline.json").write_text(json.dumps(stored))
    assert "accuracy drifted" in cli("check", config, "--quick", code=1).out


def test_a_finding_is_shown_only_while_the_verdicts_bear_it_out(cli, config, paper, metrics):
    for verdict, expected in (("falls short", "It has 600."), ("holds", "")):
        finding = (
            f"finding: {{says: 'It has {{exhaustive[prototypes]}}.', rests_on: {{rate: holds, worse: {verdict}}}}}"
        )
        (paper / "published.yaml").write_text(PUBLISHED + finding)
        cli("run", config, "--out", "out")
        assert metrics()["finding"] == expected
        assert ("It has 600." in Path("out/report.md").read_text()) == bool(expected)


def test_seeds_stored_before_a_parameter_existed_still_count(config):
    variant = load_config(config).variants["genetic"]
    before = variant.resolved()
    del before["split"]["train_limit"], before["stages"]["cluster"][0]["fold_share"]
    del before["stages"]["evolve"][0]["cross_unpaired"], before["stages"]["cluster"][0]["adds"]
    assert settings_of(variant, "data") == digest(before["stages"], before["split"], "data")
    changed = load_config(config, Options([("cluster.fold_share", 0.5, "--set")])).variants["genetic"]
    assert settings_of(changed, "data") != settings_of(variant, "data")


def test_a_thesis_needs_all_its_claims():
    cases = [["exceeds", "matches"], ["matches", "inconclusive"], ["inconclusive", "falls short", "matches"]]
    assert list(map(thesis_verdict, cases)) == ["matches", "inconclusive", "falls short"]


def test_the_paired_interval_excludes_zero_just_when_mcnemars_test_does():
    for only_a, only_b in np.ndindex(25, 25):
        a = np.repeat([True, False, True], [only_a, only_b, 100])
        found = paired_test(a, np.r_[~a[:-100], a[-100:]])
        assert found.interval[0] <= found.value <= found.interval[1]
        assert (found.interval[0] > 0 or found.interval[1] < 0) == (found.p < 0.05)


def test_an_interval_over_seeds_has_both_sources_of_variance(rng):
    by_seed, by_sample = rng.normal(size=(5, 1)), rng.normal(size=(1, 40))
    for values in (by_seed, by_sample):
        expected = stats.ttest_1samp(values.ravel(), 0).confidence_interval()
        assert over_seeds(values + np.zeros((5, 40))).interval == pytest.approx(expected)
    assert np.ptp(over_seeds(by_seed + by_sample).interval) > np.ptp(over_seeds(by_seed).interval) * 0.9


def test_unevenness_is_told_from_noise(rng):
    y = np.arange(4000) % 4
    even, also_even, uneven = (rng.random((1, 4000)) < chance for chance in (0.9, 0.9, 0.7 + y / 10))
    assert paired_spreads(even, uneven, y).interval[1] < 0
    assert paired_spreads(even, also_even, y).interval[0] < 0 < paired_spreads(even, also_even, y).interval[1]


def test_a_random_variant_is_judged_on_its_mean_over_the_stored_seeds(cli, config, paper, metrics):
    cli("seeds", config, "--count", 3)
    assert list(read_seeds(paper / "seeds.json")) == ["genetic"]
    each = []
    for seed in range(3):
        cli("run", config, "--seed", seed, "--out", "out")
        each.append(metrics()["variants"]["exhaustive"]["accuracy"] - metrics()["variants"]["genetic"]["accuracy"])
    claim = metrics()["claims"][1]
    assert len(set(each)) > 1 and claim["seeds"] == 3 and claim["measured"] == pytest.approx(np.mean(each))
    config.write_text(config.read_text().replace("generations: 5", "generations: 4"))
    cli("run", config, "--out", "out")
    assert metrics()["claims"][1]["seeds"] == 1 and metrics()["seeds"] == {}


def test_seeds_count_only_while_the_code_gives_what_is_stored(cli, config, paper, metrics, monkeypatch, tmp_path):
    def counted(*options):
        done = cli("run", config, "--variant=genetic", "--out=out", *options)
        assert ("no longer gives its stored results" in done.err) == (not metrics()["seeds"])
        return len(metrics()["seeds"].get("genetic", []))

    def spoil(count):
        """As an edit of the method would, without the cache's answers."""

        def judge(self, x):
            decision = original(self, x)
            return replace(decision, guess=(decision.guess + (np.arange(len(x)) < count)) % 10)

        monkeypatch.setattr(KNN, "judge", judge)
        for entry in (tmp_path / "cache").rglob("evaluate-*.npz"):
            entry.unlink()

    original = KNN.judge
    config.write_text(SMALL_CONFIG)
    cli("seeds", config, "--count", 2)
    assert counted("--seed=7") == 3
    spoil(3)
    assert counted() == counted("--seed=7") == 0
    monkeypatch.setattr("digitrec.papers.seeds.arithmetic", lambda: "another machine's")
    assert counted() == 2
    spoil(60)
    assert counted() == 0


def test_holms_correction_against_known_values():
    assert holm([0.04, 0.01, 0.03, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.6])


@pytest.mark.parametrize("version", [1, 2])
def test_seeds_of_every_version_open(version):
    trials = read_seeds(FIXTURES / f"seeds_v{version}.json")["genetic"].trials
    assert [100 * (trial.outcomes == 0).mean() for trial in trials] == [t.metrics["accuracy"] for t in trials] != []


@pytest.mark.draws
def test_the_report_opens_with_the_thesis_and_gives_each_cause_once(cli, config, paper, metrics):
    cause = "cause_measured: true, cause: 'It has only {genetic[prototypes]} centres'"
    more = f"  - {{id: too, where: I, says: Too, rule: rate, variant: genetic, published: 99, {cause}}}\n"
    more += (
        "  - {id: few, where: I, says: Few, rule: less, variant: genetic, against: exhaustive, metric: prototypes,\n"
    )
    more += "     uncounted: true by construction}\nthesis: {says: Centres win, claims: [worse]}"
    (paper / "published.yaml").write_text(PUBLISHED.replace("cause: Few centres", cause) + more)
    cli("run", config, "--out", "out")
    opening, rest = Path("out/report.md").read_text().split("## ", 1)
    centres = metrics()["variants"]["genetic"]["prototypes"]
    assert "thesis does not hold: “Centres win”" in opening and "Of the 4 claims that count" in opening
    assert f"as measured: It has only {centres} centres" in opening and rest.count("### It has only") == 1
    assert rest.count(f"[It has only {centres} centres](#it-has-only-{centres}-centres)") == 2
    assert f"{centres} against 600" in rest and Path("out/figures/claims.png").exists()
    assert 'class="fails"' in Path("out/report.html").read_text()


def test_verdicts_that_were_stored_under_other_rules_are_not_compared(cli, config, paper):
    cli("check", config, "--update-baseline")
    stored = json.loads((paper / "baseline.json").read_text())
    assert stored.keys() == json.loads((FIXTURES / "baseline_v2.json").read_text()).keys()
    stored["full"]["claims"]["worse"] = "matches"
    for version, code in ((1, 0), (2, 1)):
        (paper / "baseline.json").write_text(json.dumps(stored | {"version": version}))
        cli("check", config, code=code)
    stored["full"]["by_first_rules"] = ["worse"]
    (paper / "baseline.json").write_text(json.dumps(stored))
    cli("check", config)
    cli("check", config, "--variant", "exhaustive", "--update-baseline")
    assert "by_first_rules" not in (paper / "baseline.json").read_text()
    cli("check", config)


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


@pytest.mark.parametrize("name", character_configs())
def test_character_configs_hold_their_papers_values(name):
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
    monkeypatch.setattr("digitrec.methods.classifiers.knn.vote", lambda labels, _: (labels[:, 0], labels[:, 0] > 0))
    failed = cli("check", config, code=1).out
    assert "accuracy drifted" in failed and "claim rate: 'falls short', was 'exceeds'" in failed
    assert (paper / "baseline.json").read_bytes() == accepted
