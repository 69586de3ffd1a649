"""The part of a report that is about the claims: the opening sentences, the verdicts, the causes and the chart."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from digitrec.papers.seeds import evidence_of
from digitrec.papers.verdicts import (
    INCONCLUSIVE,
    MATCHES,
    NOT_RUN,
    SHORT,
    Judgement,
    Verdict,
    claimed,
    found,
    interval,
    margin,
    remarks,
    tally,
    thesis_verdict,
)
from digitrec.report.exhibits import estimates
from digitrec.report.figures import Chart, Figure, Series
from digitrec.report.statistics import Estimate
from digitrec.report.tables import Explanations, Link, Table, anchor
from digitrec.runner.result import Absent
from digitrec.runner.run import Run

OUTCOMES = {MATCHES: "holds", SHORT: "does not hold", INCONCLUSIVE: "is neither shown nor refuted"}
_LARGE_POINTS = 2.5  # Beside a larger difference, an interval of a few tenths could not be seen.
_AXES = {"accuracy": "Correct (%)", "error": "Error (%)"}


def _example(verdict: Verdict) -> str:
    return f"“{verdict.claim.says}” (published: {claimed(verdict)}; measured: {found(verdict)})"


def headline(cause: str) -> str:
    """A cause's first sentence, which heads its section."""
    return cause.partition(". ")[0].rstrip(".")


def cause_link(cause: str, page: str = "") -> Link:
    return Link(headline(cause), f"{page}#{anchor(headline(cause))}")


def _causes(verdicts: Sequence[Verdict]) -> dict[str, list[Verdict]]:
    grouped = defaultdict(list)
    for verdict in (one for one in verdicts if one.cause):
        grouped[verdict.cause].append(verdict)
    return grouped


def opening(judged: Judgement) -> list[str]:
    """What holds, what does not, and why."""
    ran = [one for one in judged.counted if one.verdict != NOT_RUN]
    if not ran:
        return []
    text, thesis, on_thesis = [], judged.published.thesis, judged.on_thesis
    if thesis and (outcome := thesis_verdict([one.verdict for one in on_thesis])) != NOT_RUN:
        telling = next((one for one in on_thesis if one.verdict == outcome), on_thesis[0])
        text.append(f"The paper's thesis {OUTCOMES[outcome]}: “{thesis.says}”.")
        text.append(f"{'Among its evidence is' if len(on_thesis) > 1 else 'The evidence is'} {_example(telling)}.")
    counts = f"Of the {len(judged.counted)} claims that count, {tally([one.verdict for one in judged.counted])}"
    text.append(f"{counts}.")
    if weak := sum(one.is_weak for one in ran):
        text.append(f"{weak} of the matches rest on a wide tolerance, which makes them weak evidence.")
    if judged.finding:
        return [judged.finding, " ".join(text)]
    if cause := next(iter(_causes([*on_thesis, *ran]).values()), None):
        lead = "The cause, as measured" if cause[0].claim.cause_measured else "A guess at the cause"
        text.append(f"{lead}: {cause[0].cause.rstrip('.')}.")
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
    rows = [
        [
            headline(cause),
            f"{rest}." if (rest := cause.partition(". ")[2].rstrip(".")) else "",
            "This was measured." if own[0].claim.cause_measured else "This is a guess.",
        ]
        for cause, own in _causes(verdicts).items()
    ]
    return Explanations("causes", "Why claims do not hold", ["Cause", "What", "Evidence"], rows) if rows else None


def _panel(axis: str, group: Sequence[Verdict]) -> Chart:
    measured: dict[str, Estimate] = {one.claim.says: one.estimate for one in group if one.estimate}
    if group[0].claim.against is None:
        published = [one.claim.published or 0 for one in group]
        label, tolerances = "published, with our margin", [one.tolerance or 0 for one in group]
        stated = Series(label, list(measured), published, tolerances, joined=False, dashed=True)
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
    groups, left_out = defaultdict(list), 0
    for one in (verdict for verdict in verdicts if verdict.verdict != NOT_RUN):
        claim = one.claim
        if claim.rule in ("less", "rounding"):
            left_out += 1
        elif claim.against:
            size = "Large difference" if abs(one.measured or 0) > _LARGE_POINTS else "Difference"
            groups[f"{size} in {claim.metric.replace('_', ' ')} (points)"].append(one)
        else:
            groups[_AXES.get(claim.metric, claim.metric.replace("_", " ").capitalize())].append(one)
    note = "Measured bars are 95% intervals."
    note += " Claims about counts and other figures are only in the table." * bool(left_out)
    panels = [_panel(axis, group) for axis, group in groups.items()]
    return Figure("claims", "The claims, drawn", panels, note) if panels else None


_FAR_BEHIND = 5  # Points below the median. On one axis with such a variant, the others' differences would vanish.


def accuracy_of_variants(run: Run) -> Figure:
    if len(run.results) < 2:
        raise Absent
    figures = {name: one.figure("accuracy") for name, one in evidence_of(run).items()}
    floor = np.median([one.value for one in figures.values()]) - _FAR_BEHIND
    groups = [{name: one for name, one in figures.items() if (one.value < floor) == far} for far in (False, True)]
    axis = "Correct (%), with its 95% interval"
    charts = [Chart("Variant", axis, [estimates("", group)], sideways=True) for group in groups if group]
    note = "Variants that lie far behind have an axis of their own." * (len(charts) > 1)
    return Figure("accuracy", "Accuracy of every variant", charts, note)
