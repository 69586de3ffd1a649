"""Verdicts. A tolerance comes from the claim and its rule, never from our result."""

from dataclasses import dataclass
from typing import Any

from digitrec.claims.fidelity import departures
from digitrec.claims.published import COMPARISONS, Claim, Published
from digitrec.claims.statistics import p_value, rate_tolerance
from digitrec.runner.result import Result
from digitrec.runner.run import Run
from digitrec.support.errors import InputError, suggest

MATCHES, EXCEEDS, SHORT, NOT_RUN = "matches", "exceeds", "falls short", "not run"
LEVEL = 0.05


@dataclass(frozen=True)
class Verdict:
    claim: Claim
    verdict: str
    measured: float | None = None  # For a comparison, the variant's figure minus the other's.
    tolerance: float | None = None
    note: str = ""

    @property
    def published(self) -> float | str | None:
        claim = self.claim
        if claim.against is None:
            return claim.published
        allowance = f" − {claim.within:g}" if claim.within else ""
        sign = {"beats": ">", "no_worse": "≥", "less": "<"}[claim.rule]
        return f"{claim.variant} {sign} {claim.against}{allowance}"

    def as_json(self) -> dict[str, Any]:
        claim = self.claim
        return {
            "id": claim.id,
            "published": self.published,
            "measured": self.measured,
            "tolerance": self.tolerance,
            "verdict": self.verdict,
            "says": claim.says,
            "where": claim.where,
            "reason": claim.cause if self.verdict == SHORT else self.note if self.verdict == NOT_RUN else "",
        }


def tolerance(rule: str, published: float, samples: float) -> float:
    if rule == "rate":
        return rate_tolerance(published, samples)
    if rule == "rounding":
        return 0.5 * 10 ** -len(str(published).partition(".")[2])
    return {"count": 0.10 * published, "quantisation": 0.02 * published, "topographic": 0.015}[rule]


def judge_figure(claim: Claim, measured: float, samples: float) -> Verdict:
    assert claim.published is not None
    allowed, gap = tolerance(claim.rule, claim.published, samples), measured - claim.published
    usual = {"accuracy": "higher", "error": "lower", "quantisation_error": "lower", "topographic_error": "lower"}
    if abs(gap) <= allowed + 1e-9:
        return Verdict(claim, MATCHES, measured, allowed)
    gains = (claim.better or usual.get(claim.metric)) == ("higher" if gap > 0 else "lower")
    return Verdict(claim, EXCEEDS if gains else SHORT, measured, allowed)


def judge_comparison(claim: Claim, ours: Result, other: Result) -> Verdict:
    gap = _metric(claim, ours) - _metric(claim, other)
    if claim.rule == "less":
        return Verdict(claim, MATCHES if gap < 0 else SHORT, gap, note="No significance test")
    if claim.within is not None:
        return Verdict(claim, MATCHES if gap >= -claim.within - 1e-9 else SHORT, gap, claim.within)
    p = p_value(ours, other)
    holds = (gap > 0 and p < LEVEL) if claim.rule == "beats" else (gap >= 0 or p >= LEVEL)
    return Verdict(claim, MATCHES if holds else SHORT, gap, note=f"p = {p:.2g}")


def _metric(claim: Claim, result: Result) -> float:
    if claim.metric not in result.metrics:
        raise InputError(f"Claim {claim.id}: no metric '{claim.metric}'. {suggest(claim.metric, result.metrics)}")
    return result.metrics[claim.metric]


def judge(run: Run, published: Published) -> list[Verdict]:
    reasons = (departures(run.config, published) if published.claims else {}) | run.not_run
    verdicts = []
    for claim in published.claims:
        blocked = [name for name in claim.variants if name in reasons or name not in run.results]
        if blocked:
            verdicts.append(Verdict(claim, NOT_RUN, note=f"{blocked[0]}: {reasons.get(blocked[0], 'not selected')}"))
        elif claim.rule in COMPARISONS:
            verdicts.append(judge_comparison(claim, *(run[name] for name in claim.variants)))
        else:
            result = run[claim.variant]
            tested = len(result.y) / result.metrics.get("splits", 1)
            verdicts.append(judge_figure(claim, _metric(claim, result), tested))
    return verdicts
