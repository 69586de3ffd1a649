"""Verdicts. The rules are the same for every paper, and a tolerance comes from the claim, never from our result."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from digitrec._util.errors import InputError, suggest
from digitrec.papers.published import COMPARISONS, OURS, Claim, Published, departures, on_own_data, read_published
from digitrec.papers.seeds import Evidence, evidence_of
from digitrec.report.statistics import Estimate, number, rate_tolerance
from digitrec.runner.config.loading import Config
from digitrec.runner.run import METRICS_VERSION, Run

MATCHES, EXCEEDS, SHORT, INCONCLUSIVE, NOT_RUN = "matches", "exceeds", "falls short", "inconclusive", "not run"
HOLDS = (MATCHES, EXCEEDS)
_BETTER = {"accuracy": "higher", "error": "lower", "quantisation_error": "lower", "topographic_error": "lower"}
_WIDE_POINTS, _WIDE_SHARE = 0.5, 0.1  # A wider tolerance is weak evidence: of a rate, and of any other figure.
_SLACK = 1e-9
TIME_NOISE = 1.25  # The same work can take this many times as long on a busy machine.
QUICK = "a quick run earns no verdict"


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
    if claim.rule == "below":
        low, high = measured.bounds
        verdict = MATCHES if high < claim.published else SHORT if low >= claim.published else INCONCLUSIVE
        return Verdict(claim, verdict, measured)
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


def judge_times(claim: Claim, ours: float, other: float) -> Verdict:
    """Whether a variant takes less time than another, by their ratio in one run."""
    verdict = MATCHES if ours * TIME_NOISE < other else SHORT if ours > other * TIME_NOISE else INCONCLUSIVE
    return Verdict(claim, verdict, Estimate(ours - other), sides=(ours, other))


def _judge(claim: Claim, sides: Sequence[Evidence]) -> Verdict:
    for side in sides:
        if claim.metric not in side.metrics:
            raise InputError(f"Claim {claim.id}: no metric '{claim.metric}'. {suggest(claim.metric, side.metrics)}")
    ours, other = sides[0], sides[-1]
    if claim.rule not in COMPARISONS:
        samples = ours.trained if claim.rule == "topographic" else ours.tested
        return judge_figure(claim, ours.figure(claim.metric), samples)
    figures = ours.metrics[claim.metric], other.metrics[claim.metric]
    if claim.rule == "less" and claim.is_about_time:
        return judge_times(claim, *figures)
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


def with_figures(text: str, evidence: Mapping[str, Evidence]) -> str:
    """With each {variant[metric]} filled in. Empty if one of those variants was not run."""
    try:
        return text.format_map({name: one.metrics for name, one in evidence.items()})
    except (KeyError, ValueError, IndexError):
        return ""


def _unjudged(run: Run, published: Published) -> dict[str, str]:
    return (departures(run.config, published) if published.claims else {}) | run.not_run


def judge(run: Run, published: Published, evidence: Mapping[str, Evidence]) -> list[Verdict]:
    reasons = _unjudged(run, published)
    faithful = {name: one for name, one in evidence.items() if name not in reasons}
    verdicts = []
    for claim in published.claims:
        if blocked := [name for name in claim.variants if name not in faithful]:
            verdicts.append(Verdict(claim, NOT_RUN, note=f"{blocked[0]}: {reasons.get(blocked[0], 'not selected')}"))
            continue
        sides = [faithful[name] for name in claim.variants]
        verdict = replace(_judge(claim, sides), seeds=max(len(side.trials) for side in sides))
        if run.config.options.quick and verdict.verdict != NOT_RUN:
            verdict = replace(verdict, verdict=NOT_RUN, note=QUICK)
        elif verdict.verdict in (SHORT, INCONCLUSIVE):
            cause = with_figures(claim.cause, faithful) if claim.cause_measured else claim.cause
            verdict = replace(verdict, cause=cause)
        verdicts.append(verdict)
    return verdicts


def finding_of(run: Run, published: Published, evidence: Mapping[str, Evidence], verdicts: Sequence[Verdict]) -> str:
    """The paper's finding with its figures. Empty unless this run bears it out."""
    found = {one.claim.id: "holds" if one.verdict in HOLDS else one.verdict for one in verdicts}
    if published.finding is None or not published.finding.rests_on.items() <= found.items():
        return ""
    reasons = _unjudged(run, published)
    return with_figures(published.finding.says, {name: one for name, one in evidence.items() if name not in reasons})


def thesis_verdict(verdicts: Sequence[str]) -> str:
    """From those of its claims."""
    return next((one for one in (SHORT, NOT_RUN, INCONCLUSIVE) if one in verdicts), MATCHES)


# --- A verdict in words and numbers, as reports and metrics.json give it.

_COUNTED = {MATCHES: "match", EXCEEDS: "exceed", SHORT: "fall short", INCONCLUSIVE: "inconclusive", NOT_RUN: "not run"}


def tally(verdicts: Sequence[str]) -> str:
    counts = Counter(verdicts)
    words = {**_COUNTED, **{one: one for one in _COUNTED if counts[one] == 1}}
    return ", ".join(f"{counts[verdict]} {word}" for verdict, word in words.items() if counts[verdict])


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
    return "no figure" if claim.loss is None else f"loses {claim.loss:.2f}"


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
    if verdict.sides and size > 100 and (other := verdict.sides[1]):
        return f"{100 + 100 * low / other:.3g}% to {100 + 100 * high / other:.3g}%"
    return " to ".join(number(bound, size, signed=bool(verdict.sides)) for bound in (low, high))


def remarks(verdict: Verdict) -> list[str]:
    """What a reader needs to weigh it."""
    p = verdict.estimate.p if verdict.estimate and verdict.claim.rule == "beats" else None
    parts = [
        verdict.note,
        f"not counted: {verdict.claim.uncounted}" if verdict.claim.uncounted else "",
        f"mean of {verdict.seeds} seeds" if verdict.seeds > 1 else "",
        "" if p is None else "p < 0.001" if p < 0.001 else f"p = {p:.2g}",
        "wide tolerance" if verdict.is_weak else "",
    ]
    return list(filter(None, parts))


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


# --- A run beside its paper's claims.


def published_for(config: Config) -> Published:
    """What applies to a run of this config: on other data, the citation alone."""
    published = read_published(config.folder)
    return published if on_own_data(config) else Published(citation=published.citation)


@dataclass(frozen=True)
class Judgement:
    run: Run
    published: Published
    evidence: dict[str, Evidence]
    verdicts: list[Verdict]

    @classmethod
    def of(cls, run: Run, published: Published) -> "Judgement":
        evidence = evidence_of(run)
        return cls(run, published, evidence, judge(run, published, evidence))

    @property
    def counted(self) -> list[Verdict]:
        return [verdict for verdict in self.verdicts if verdict.claim.uncounted is None]

    @property
    def on_thesis(self) -> list[Verdict]:
        thesis = self.published.thesis
        return [verdict for verdict in self.verdicts if thesis and verdict.claim.id in thesis.claims]

    @property
    def finding(self) -> str:
        return finding_of(self.run, self.published, self.evidence, self.verdicts)

    def _thesis(self) -> dict[str, Any] | None:
        if (thesis := self.published.thesis) is None:
            return None
        return thesis.model_dump() | {"verdict": thesis_verdict([verdict.verdict for verdict in self.on_thesis])}

    @property
    def metrics(self) -> dict[str, Any]:
        """The content of metrics.json."""
        return {
            "version": METRICS_VERSION,
            "experiment": self.run.config.experiment,
            "quick": self.run.config.options.quick,
            "headline": self.published.headline,
            "variants": {name: result.metrics for name, result in self.run.results.items()},
            "not_run": self.run.not_run,
            "lowered": {name: result.lowered for name, result in self.run.results.items() if result.lowered},
            "claims": [as_json(verdict) for verdict in self.verdicts],
            "thesis": self._thesis(),
            "finding": self.finding,
            "seeds": {
                name: [{"seed": trial.seed, **trial.metrics} for trial in one.trials]
                for name, one in self.evidence.items()
                if len(one.trials) > 1
            },
        }
