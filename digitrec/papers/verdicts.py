"""Verdicts. The rules are the same for every paper, and a tolerance comes from the claim, never from our result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from digitrec._util.errors import InputError, suggest
from digitrec.papers.evidence import Measurement, evidence_of
from digitrec.papers.published import COMPARISONS, Claim, Published, Statement, departures
from digitrec.report.statistics import Estimate, apart, rate_tolerance
from digitrec.runner.result import Result
from digitrec.runner.run import Run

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


def _tolerance(rule: str, published: float, samples: float) -> float:
    if rule == "rate":
        return rate_tolerance(published, samples)
    if rule == "topographic":  # Also a rate, but written as a share.
        return rate_tolerance(100 * published, samples) / 100
    if rule == "rounding":
        return 0.5 * 10 ** -len(str(published).partition(".")[2])
    return {"count": 0.10, "quantisation": 0.02}[rule] * published


def _decided(holds: bool, fails: bool) -> str:
    if holds:
        return MATCHES
    return SHORT if fails else INCONCLUSIVE


def judge_figure(claim: Claim, measured: Estimate, samples: float) -> Verdict:
    assert claim.published is not None
    if claim.rule == "below":
        low, high = measured.bounds
        return Verdict(claim, _decided(holds=high < claim.published, fails=low >= claim.published), measured)
    allowed = _tolerance(claim.rule, claim.published, samples)
    gap = measured.value - claim.published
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
        holds = low >= -margin - _SLACK
        fails = high < -margin - _SLACK
    else:
        holds = low > 0
        fails = high <= 0 or (claim.gain is not None and high < claim.gain)
    return Verdict(claim, _decided(holds, fails), difference, margin)


def judge_times(claim: Claim, ours: float, other: float) -> Verdict:
    """Whether a variant takes less time than another, by their ratio in one run."""
    verdict = _decided(holds=ours * TIME_NOISE < other, fails=ours > other * TIME_NOISE)
    return Verdict(claim, verdict, Estimate(ours - other), sides=(ours, other))


def _judge_peak(claim: Claim, measured: Measurement) -> Verdict:
    """Whether one class's error is above that of all the others together."""
    classes = measured.result.accuracy_by_class
    if str(claim.label) not in classes:
        raise InputError(f"Claim {claim.id}: no class '{claim.label}' was scored. {suggest(claim.label, classes)}")
    own, others = measured.errors_apart(str(claim.label))
    difference = apart(own, others)
    low, high = difference.bounds
    return Verdict(claim, _decided(holds=low > 0, fails=high <= 0), difference, sides=(own.mean(), others.mean()))


def _judge(claim: Claim, sides: Sequence[Measurement]) -> Verdict:
    for side in sides:
        if claim.metric not in side.metrics:
            raise InputError(f"Claim {claim.id}: no metric '{claim.metric}'. {suggest(claim.metric, side.metrics)}")
    ours, other = sides[0], sides[-1]
    if claim.rule == "peak":
        return _judge_peak(claim, ours)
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


def _with_figures(text: str, evidence: Mapping[str, Measurement], published: Published) -> str:
    """With each {variant[metric]} and {published[claim]} filled in. Empty if one of those variants was not run."""
    printed = {claim.id: claim.published or claim.gain or claim.loss for claim in published.claims}
    try:
        return text.format_map({"published": printed} | {name: one.metrics for name, one in evidence.items()})
    except (KeyError, ValueError, IndexError):
        return ""


def _unjudged(run: Run, published: Published) -> dict[str, str]:
    """The variants whose claims cannot be judged, each with the reason."""
    return (departures(run.config, published) if published.claims else {}) | run.not_run


def _verdicts(run: Run, published: Published, evidence: Mapping[str, Measurement]) -> list[Verdict]:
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
            cause = _with_figures(claim.cause, faithful, published) if claim.cause_measured else claim.cause
            verdict = replace(verdict, cause=cause)
        verdicts.append(verdict)
    return verdicts


def thesis_verdict(verdicts: Sequence[str]) -> str:
    """From those of its claims."""
    return next((one for one in (SHORT, NOT_RUN, INCONCLUSIVE) if one in verdicts), MATCHES)


@dataclass(frozen=True)
class Judgement:
    """A run beside its paper's claims."""

    run: Run
    published: Published
    evidence: dict[str, Measurement]
    verdicts: list[Verdict]

    @classmethod
    def of(cls, run: Run, published: Published) -> "Judgement":
        evidence = evidence_of(run)
        return cls(run, published, evidence, _verdicts(run, published, evidence))

    @property
    def counted(self) -> list[Verdict]:
        return [verdict for verdict in self.verdicts if verdict.claim.uncounted is None]

    def on(self, statement: Statement | None) -> list[Verdict]:
        """Those of the claims that it rests on."""
        return [verdict for verdict in self.verdicts if statement and verdict.claim.id in statement.claims]

    def verdict_on(self, statement: Statement) -> str:
        return thesis_verdict([one.verdict for one in self.on(statement)])

    @property
    def main_result(self) -> Result | None:
        """Of the paper's own method, or else of the first variant that ran."""
        headline = self.published.headline_claim
        results = self.run.results
        return results.get(headline.variant if headline else "") or next(iter(results.values()), None)

    @property
    def finding(self) -> str:
        """The paper's finding with its figures. Empty unless this run bears it out."""
        finding = self.published.finding
        found = {one.claim.id: "holds" if one.verdict in HOLDS else one.verdict for one in self.verdicts}
        if finding is None or not finding.rests_on.items() <= found.items():
            return ""
        reasons = _unjudged(self.run, self.published)
        faithful = {name: one for name, one in self.evidence.items() if name not in reasons}
        return _with_figures(finding.says, faithful, self.published)

    @property
    def seeds(self) -> dict[str, list[dict[str, float]]]:
        """Each seed's figures, for the variants that have several."""
        return {
            name: [{"seed": trial.seed, **trial.metrics} for trial in one.trials]
            for name, one in self.evidence.items()
            if len(one.trials) > 1
        }
