"""Verdicts. The rules are the same for every paper, and a tolerance comes from the claim, never from our result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from digitrec.claims.evidence import Evidence
from digitrec.claims.fidelity import departures
from digitrec.claims.published import COMPARISONS, Claim, Published
from digitrec.claims.statistics import Estimate, rate_tolerance
from digitrec.runner.run import Run
from digitrec.support.errors import InputError, suggest

MATCHES, EXCEEDS, SHORT, INCONCLUSIVE, NOT_RUN = "matches", "exceeds", "falls short", "inconclusive", "not run"
HOLDS = (MATCHES, EXCEEDS)
_BETTER = {"accuracy": "higher", "error": "lower", "quantisation_error": "lower", "topographic_error": "lower"}
_WIDE_POINTS, _WIDE_SHARE = 0.5, 0.1  # A wider tolerance is weak evidence: of a rate, and of any other figure.
_SLACK = 1e-9


@dataclass(frozen=True)
class Verdict:
    claim: Claim
    verdict: str
    estimate: Estimate | None = None  # For a comparison, of the variant's figure minus the other's.
    tolerance: float | None = None
    note: str = ""  # Why it did not run.
    sides: tuple[float, ...] = ()  # The two figures of a comparison.
    seeds: int = 1
    cause: str = ""  # With its figures filled in. Empty if the claim holds.

    @property
    def measured(self) -> float | None:
        return self.estimate.value if self.estimate else None

    @property
    def is_weak(self) -> bool:
        """Whether it matches only within a wide tolerance."""
        if self.verdict != MATCHES or self.tolerance is None or self.claim.published is None:
            return False
        widest = _WIDE_POINTS if self.claim.rule == "rate" else _WIDE_SHARE * abs(self.claim.published)
        return self.tolerance > widest + _SLACK


def tolerance(rule: str, published: float, samples: float) -> float:
    if rule == "rate":
        return rate_tolerance(published, samples)
    if rule == "topographic":  # Also a rate, but written as a share.
        return rate_tolerance(100 * published, samples) / 100
    if rule == "rounding":
        return 0.5 * 10 ** -len(str(published).partition(".")[2])
    return {"count": 0.10, "quantisation": 0.02}[rule] * published


def judge_figure(claim: Claim, measured: Estimate, samples: float) -> Verdict:
    assert claim.published is not None
    allowed, gap = tolerance(claim.rule, claim.published, samples), measured.value - claim.published
    if abs(gap) <= allowed + _SLACK:
        return Verdict(claim, MATCHES, measured, allowed)
    gains = (claim.better or _BETTER.get(claim.metric)) == ("higher" if gap > 0 else "lower")
    return Verdict(claim, EXCEEDS if gains else SHORT, measured, allowed)


def judge_difference(claim: Claim, difference: Estimate, margin: float | None = None) -> Verdict:
    """`margin` is the loss that a `no_worse` claim allows."""
    low, high = difference.bounds
    if claim.rule == "less" or (claim.better or _BETTER.get(claim.metric)) == "lower":
        low, high = -high, -low  # Now the claim's own side is the positive one.
    if claim.rule == "no_worse":
        assert margin is not None
        holds, fails = low >= -margin - _SLACK, high < -margin - _SLACK
    else:
        holds, fails = low > 0, high <= 0 or (claim.gain is not None and high < claim.gain)
    return Verdict(claim, MATCHES if holds else SHORT if fails else INCONCLUSIVE, difference, margin)


def _judge(claim: Claim, sides: Sequence[Evidence]) -> Verdict:
    for side in sides:
        if claim.metric not in side.metrics:
            raise InputError(f"Claim {claim.id}: no metric '{claim.metric}'. {suggest(claim.metric, side.metrics)}")
    ours, other = sides[0], sides[-1]
    if claim.rule not in COMPARISONS:
        samples = ours.trained if claim.rule == "topographic" else ours.tested
        return judge_figure(claim, ours.figure(claim.metric), samples)
    figures = ours.metrics[claim.metric], other.metrics[claim.metric]
    if ours.scored_alike(other):
        difference = ours.minus(other, claim.metric)
    elif claim.rule == "less" or claim.within is not None:
        difference = Estimate(figures[0] - figures[1])
    else:
        return Verdict(claim, NOT_RUN, note=f"{claim.against}: it was scored on other samples than {claim.variant}")
    margin = claim.within
    if claim.rule == "no_worse" and margin is None:
        margin = rate_tolerance(other.metrics["accuracy"], other.tested)
    return replace(judge_difference(claim, difference, margin), sides=figures)


def _cause(claim: Claim, evidence: Mapping[str, Evidence]) -> str:
    if not claim.cause_measured:
        return claim.cause
    try:
        return claim.cause.format_map({name: one.metrics for name, one in evidence.items()})
    except (KeyError, ValueError, IndexError):  # The variants that measure it were not run.
        return ""


def judge(run: Run, published: Published, evidence: Mapping[str, Evidence]) -> list[Verdict]:
    reasons = (departures(run.config, published) if published.claims else {}) | run.not_run
    faithful = {name: one for name, one in evidence.items() if name not in reasons}
    verdicts = []
    for claim in published.claims:
        if blocked := [name for name in claim.variants if name not in faithful]:
            verdicts.append(Verdict(claim, NOT_RUN, note=f"{blocked[0]}: {reasons.get(blocked[0], 'not selected')}"))
            continue
        sides = [faithful[name] for name in claim.variants]
        verdict = replace(_judge(claim, sides), seeds=max(len(side.trials) for side in sides))
        failed = verdict.verdict in (SHORT, INCONCLUSIVE)
        verdicts.append(replace(verdict, cause=_cause(claim, faithful)) if failed else verdict)
    return verdicts


def thesis_verdict(verdicts: Sequence[str]) -> str:
    """From those of its claims."""
    return next((one for one in (SHORT, NOT_RUN, INCONCLUSIVE) if one in verdicts), MATCHES)
