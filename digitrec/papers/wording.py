"""Verdicts in words and numbers, as reports and metrics.json give them."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

from digitrec.papers.published import OURS
from digitrec.papers.verdicts import EXCEEDS, INCONCLUSIVE, MATCHES, NOT_RUN, SHORT, TIME_NOISE, Judgement, Verdict
from digitrec.report.statistics import number
from digitrec.runner.run import METRICS_VERSION

NO_FIGURE = "no figure"
OF_A_THESIS = {
    MATCHES: "holds",
    EXCEEDS: "holds",
    SHORT: "does not hold",
    INCONCLUSIVE: "is neither shown nor refuted",
    NOT_RUN: "was not judged",
}
_PLURALS = {MATCHES: "match", EXCEEDS: "exceed", SHORT: "fall short", INCONCLUSIVE: "inconclusive", NOT_RUN: "not run"}


def tally(verdicts: Sequence[str]) -> str:
    """As in "3 match, 1 falls short"."""
    counts = Counter(verdicts)
    parts = []
    for verdict, plural in _PLURALS.items():
        if count := counts[verdict]:
            parts.append(f"{count} {verdict if count == 1 else plural}")
    return ", ".join(parts)


def rewording(earlier: str, verdict: str) -> str:
    """What a reader is told beside a thesis that was reworded."""
    return (
        "We reworded this thesis after its verdict was known. "
        f"As we first put it, it {OF_A_THESIS[verdict]}: “{earlier}”."
    )


def claimed(verdict: Verdict) -> str:
    """What the paper prints, and nothing of ours."""
    claim = verdict.claim
    if claim.uncounted == OURS:
        return "not claimed"
    if claim.printed:
        return claim.printed
    if claim.published is not None:
        return f"{claim.published:,g}"
    if claim.gain is not None:
        return f"gains {claim.gain:.2f}"
    return NO_FIGURE if claim.loss is None else f"loses {claim.loss:.2f}"


def margin(verdict: Verdict) -> str:
    """How far we let a measurement miss the claim. No paper states that."""
    claim = verdict.claim
    if claim.rule == "less" and claim.is_about_time:
        return f"a factor of {TIME_NOISE:g}"
    if claim.rule == "no_worse":
        allowed = claim.within if verdict.tolerance is None else verdict.tolerance
        return f"a loss of {number(allowed, 1)}" if allowed else ""
    if verdict.tolerance is None:
        return ""
    return "its rounding" if claim.rule == "rounding" else f"± {number(verdict.tolerance, claim.published)}"


def found(verdict: Verdict) -> str:
    """Our figure; for a comparison, both figures and their difference."""
    if verdict.measured is None:
        return ""
    if not verdict.sides:
        return number(verdict.measured)
    ours, other = verdict.sides
    size = max(abs(ours), abs(other))
    both = f"{number(ours, size)} against {number(other, size)}"
    if verdict.claim.is_about_time and other:
        return f"{ours:.3g} s against {other:.3g} s: {ours / other:.2f} times as long"
    if size > 100 and other:
        return f"{both}: {100 * ours / other:.3g}% of it"
    return f"{both}: {number(verdict.measured, size, signed=True)}"


def interval(verdict: Verdict) -> str:
    """Of the figure, or of the difference."""
    if verdict.estimate is None or verdict.claim.is_about_time:
        return ""
    low, high = verdict.estimate.bounds
    if math.isclose(low, high):
        return "exact"
    size = max(map(abs, verdict.sides or (verdict.estimate.value,)))
    other = verdict.sides[1] if verdict.sides else None
    if other and size > 100:
        return f"{100 + 100 * low / other:.3g}% to {100 + 100 * high / other:.3g}%"
    return " to ".join(number(bound, size, signed=bool(verdict.sides)) for bound in (low, high))


def remarks(verdict: Verdict) -> list[str]:
    """What a reader needs to weigh it."""
    said = []
    if verdict.note:
        said.append(verdict.note)
    if verdict.claim.uncounted:
        said.append(f"not counted: {verdict.claim.uncounted}")
    if verdict.seeds > 1:
        said.append(f"mean of {verdict.seeds} seeds")
    p = verdict.estimate.p if verdict.estimate else None
    if p is not None and verdict.claim.rule == "beats":
        said.append("p < 0.001" if p < 0.001 else f"p = {p:.2g}")
    if verdict.is_weak:
        said.append("wide tolerance")
    return said


def _as_formula(verdict: Verdict) -> float | str | None:
    claim = verdict.claim
    if claim.against is None:
        return claim.published
    allowance = f" − {claim.loss:g}" if claim.loss else ""
    sign = {"beats": ">", "no_worse": "≥", "less": "<"}[claim.rule]
    return f"{claim.variant} {sign} {claim.against}{allowance}"


def as_json(verdict: Verdict) -> dict[str, Any]:
    claim = verdict.claim
    return {
        "id": claim.id,
        "published": _as_formula(verdict),
        "measured": verdict.measured,
        "tolerance": verdict.tolerance,
        "verdict": verdict.verdict,
        "says": claim.says,
        "where": claim.where,
        "reason": verdict.note or verdict.cause,
        "reason_measured": bool(verdict.cause) and claim.cause_measured,
        "interval": verdict.estimate and verdict.estimate.interval and list(verdict.estimate.interval),
        "seeds": verdict.seeds,
        "our_margin": margin(verdict),
        "counted": claim.uncounted is None,
        "in_words": {"published": claimed(verdict), "measured": found(verdict), "interval": interval(verdict)},
    }


def _headline_rate(judged: Judgement) -> dict[str, str] | None:
    """The rate of the paper's own method, as the paper prints it and as we measure it."""
    claim = judged.published.headline_claim
    if claim is None or "accuracy" not in getattr(judged.evidence.get(claim.variant), "metrics", ()):
        return None
    rate, unit = ("error", "% error") if claim.metric == "error" else ("accuracy", "% correct")
    is_printed = claim.published is not None and claim.metric == rate
    published = (claim.printed or f"{claim.published:g}") + unit if is_printed else ""
    return {"published": published, "measured": f"{judged.evidence[claim.variant].metrics[rate]:.2f}{unit}"}


def metrics_json(judged: Judgement) -> dict[str, Any]:
    """The content of metrics.json."""
    run = judged.run
    thesis: dict[str, Any] | None = None
    if judged.published.thesis:
        thesis = judged.published.thesis.model_dump() | {"verdict": judged.verdict_on(judged.published.thesis)}
        if earlier := judged.published.thesis.earlier:
            thesis["earlier"]["verdict"] = judged.verdict_on(earlier)
    return {
        "version": METRICS_VERSION,
        "experiment": run.config.experiment,
        "quick": run.config.options.quick,
        "headline": judged.published.headline,
        "headline_rate": _headline_rate(judged),
        "featured": judged.published.featured,
        "variants": {name: result.metrics for name, result in run.results.items()},
        "not_run": run.not_run,
        "lowered": {name: result.lowered for name, result in run.results.items() if result.lowered},
        "claims": [as_json(verdict) for verdict in judged.verdicts],
        "thesis": thesis,
        "finding": judged.finding,
        "seeds": judged.seeds,
    }
