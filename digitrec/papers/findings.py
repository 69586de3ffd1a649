"""The part of a report that is about the claims: the opening sentences, the verdicts, the causes and the chart."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from digitrec.papers.evidence import evidence_of
from digitrec.papers.verdicts import NOT_RUN, Judgement, Verdict
from digitrec.papers.wording import OF_A_THESIS, claimed, found, interval, margin, remarks, rewording, tally
from digitrec.report.exhibits import estimates
from digitrec.report.figures import Chart, Figure, Series
from digitrec.report.statistics import Estimate
from digitrec.report.tables import Explanations, Link, Table, anchor
from digitrec.runner.result import Absent
from digitrec.runner.run import Run

_LARGE_POINTS = 2.5  # Beside a larger difference, an interval of a few tenths could not be seen.
_FAR_BEHIND = 5  # Points below the median. On one axis with such a variant, the others' differences would vanish.
_AXES = {"accuracy": "Correct (%)", "error": "Error (%)"}


def _example(verdict: Verdict) -> str:
    return f"“{verdict.claim.says}” (published: {claimed(verdict)}; measured: {found(verdict)})"


def _heading(cause: str) -> str:
    """A cause's first sentence, which heads its section."""
    return cause.partition(". ")[0].rstrip(".")


def cause_link(cause: str, page: str = "") -> Link:
    return Link(_heading(cause), f"{page}#{anchor(_heading(cause))}")


def _causes(verdicts: Sequence[Verdict]) -> dict[str, list[Verdict]]:
    grouped = defaultdict(list)
    for verdict in verdicts:
        if verdict.cause:
            grouped[verdict.cause].append(verdict)
    return grouped


def _on_the_thesis(judged: Judgement) -> list[str]:
    """Its verdict, and the claim that tells most. Nothing if it was not judged."""
    thesis = judged.published.thesis
    if thesis is None or judged.verdict_on(thesis) == NOT_RUN:
        return []
    verdicts, outcome = judged.on(thesis), judged.verdict_on(thesis)
    telling = next((one for one in verdicts if one.verdict == outcome), verdicts[0])
    lead = "Among its evidence is" if len(verdicts) > 1 else "The evidence is"
    text = [f"The paper's thesis {OF_A_THESIS[outcome]}: “{thesis.says}”.", f"{lead} {_example(telling)}."]
    if thesis.earlier:
        text.append(rewording(thesis.earlier.says, judged.verdict_on(thesis.earlier)))
    return text


def opening(judged: Judgement) -> list[str]:
    """What holds, what does not, and why."""
    ran = [one for one in judged.counted if one.verdict != NOT_RUN]
    if not ran:
        return []
    text = _on_the_thesis(judged)
    text.append(f"Of the {len(judged.counted)} claims that count, {tally([one.verdict for one in judged.counted])}.")
    if weak := sum(one.is_weak for one in ran):
        text.append(f"{weak} of the matches rest on a wide tolerance, which makes them weak evidence.")
    if judged.finding:
        return [judged.finding, " ".join(text)]
    if explained := next((one for one in [*judged.on(judged.published.thesis), *ran] if one.cause), None):
        lead = "The cause, as measured" if explained.claim.cause_measured else "A guess at the cause"
        text.append(f"{lead}: {explained.cause.rstrip('.')}.")
    return [" ".join(text)]


def claims_table(verdicts: Sequence[Verdict]) -> Table:
    rows = [
        [
            one.claim.says,
            one.claim.where,
            claimed(one),
            found(one),
            interval(one),
            margin(one),
            one.verdict,
            one.cause and cause_link(one.cause),
            "; ".join(remarks(one)),
        ]
        for one in verdicts
    ]
    columns = ["Claim", "Where", "Published", "Measured", "95% interval", "Our margin", "Verdict", "Cause", "Note"]
    note = (
        "Published holds only what the paper prints; a gain or a loss there is the difference of two of its figures. "
        "The margins are ours. For a comparison, the interval is that of the difference."
    )
    return Table("claims", "Published beside measured", columns, rows, note)


def causes_table(verdicts: Sequence[Verdict]) -> Table | None:
    rows = []
    for cause, own in _causes(verdicts).items():
        rest = cause.partition(". ")[2].rstrip(".")
        basis = "This was measured." if own[0].claim.cause_measured else "This is a guess."
        rows.append([_heading(cause), f"{rest}." if rest else "", basis])
    return Explanations("causes", "Why claims do not hold", ["Cause", "What", "Evidence"], rows) if rows else None


def _panel(axis: str, group: Sequence[Verdict]) -> Chart:
    measured: dict[str, Estimate] = {one.claim.says: one.estimate for one in group if one.estimate}
    if group[0].claim.against is None:
        published = [one.claim.published or 0 for one in group]
        tolerances = [one.tolerance or 0 for one in group]
        stated = Series("published, with our margin", list(measured), published, tolerances, joined=False, dashed=True)
        return Chart("Claim", axis, [estimates("measured", measured), stated], sideways=True)
    series = [estimates("measured", measured)]
    marks = {
        "published gain": {one.claim.says: one.claim.gain for one in group if one.claim.gain},
        "published loss": {one.claim.says: -one.claim.loss for one in group if one.claim.loss},
        "our margin": {one.claim.says: -one.tolerance for one in group if one.tolerance},
    }
    series += [Series(name, list(at), list(at.values()), joined=False, dashed=True) for name, at in marks.items() if at]
    return Chart("Claim", axis, series, sideways=True, levels=[("", 0)])


def claims_figure(verdicts: Sequence[Verdict]) -> Figure | None:
    groups = defaultdict(list)
    left_out = 0
    for one in verdicts:
        claim = one.claim
        if one.verdict == NOT_RUN:
            continue
        if claim.rule in ("less", "rounding", "peak"):
            left_out += 1
        elif claim.against:
            size = "Large difference" if abs(one.measured or 0) > _LARGE_POINTS else "Difference"
            groups[f"{size} in {claim.metric.replace('_', ' ')} (points)"].append(one)
        else:
            groups[_AXES.get(claim.metric, claim.metric.replace("_", " ").capitalize())].append(one)
    note = "Measured bars are 95% intervals."
    if left_out:
        note += " Claims about counts and other figures are only in the table."
    panels = [_panel(axis, group) for axis, group in groups.items()]
    return Figure("claims", "The claims, drawn", panels, note) if panels else None


def accuracy_of_variants(run: Run) -> Figure:
    if len(run.results) < 2:
        raise Absent
    figures = {name: one.figure("accuracy") for name, one in evidence_of(run).items()}
    floor = np.median([one.value for one in figures.values()]) - _FAR_BEHIND
    near = {name: one for name, one in figures.items() if one.value >= floor}
    far = {name: one for name, one in figures.items() if name not in near}
    axis = "Correct (%), with its 95% interval"
    charts = [Chart("Variant", axis, [estimates("", group)], sideways=True) for group in (near, far) if group]
    note = "Variants that lie far behind have an axis of their own." if far else ""
    return Figure("accuracy", "Accuracy of every variant", charts, note)
