"""What became of each picture of a set, as one letter, and whether two runs differ by more than their noise."""

import io
import json
from concurrent.futures import Executor
from contextlib import redirect_stderr, redirect_stdout, suppress
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from digitrec._util import parallel
from digitrec.cli.app import main
from digitrec.report.statistics import paired_test
from scorecard.sets import PictureSet

SURE = 0.9  # The confidence from which people trust an answer.
# R and r are right, W and w wrong or declined; capitals are sure. B and b were called blank: rightly, and wrongly.
# N and n are a page's words and bounds: N became a sure number, and n did not.
RIGHT, ARE_SURE, SURE_AND_WRONG, BLANK, NO_NUMBER = "RrB", "RW", "WN", "Bb", "Nn"
GUARDED = {  # For each way to get worse: the letters that are no case of it.
    "fewer are right": RIGHT,
    "fewer are right and sure": "R",
    "more are wrong and sure": "RrwBbn",
    "more are wrongly called blank": "RrWwBNn",
}
# Two-sided, so 5% for a fall: five pictures lost and none gained. A different CPU's rounding moves one or two.
NOISE = 0.1
_PIECE = 100  # Pictures for one command.


def letter(answer: dict[str, Any], truth: str, pictures: PictureSet) -> str:
    """The outcome of one answer, as `--format json` prints it."""
    if answer["status"] == "blank":
        return "b" if truth or pictures.to_decline else "B"
    text = answer.get("text") or answer.get("label") or ""
    is_right = pictures.comparable(text) == pictures.comparable(truth)
    outcome = "r" if is_right else "w"
    return outcome.upper() if text and answer["confidence"] >= SURE else outcome


def _answers(command: str, paths: list[str]) -> list[dict[str, Any]]:
    """From the command that a user would give."""
    printed, said = io.StringIO(), io.StringIO()
    with redirect_stdout(printed), redirect_stderr(said), suppress(SystemExit), parallel.limit(1):
        main([command, "--format=json", "--", *paths])
    answers = json.loads(printed.getvalue() or "[]")
    if len(answers) != len(paths) or any(answer["status"] == "unreadable" for answer in answers):
        cause = next((answer["warning"] for answer in answers if answer["status"] == "unreadable"), said.getvalue())
        raise SystemExit(f"Each file of a set must hold one readable picture. Look near {paths[0]}. {cause[-500:]}")
    return answers


def outcomes_of(pictures: PictureSet, pool: Executor) -> str:
    """A letter for each picture. The pictures are small, so processes share them far better than threads would."""
    paths = [str(path) for path, _ in pictures.pictures]
    pieces = [paths[rows] for rows in parallel.pieces(len(paths), _PIECE)]
    answers = chain.from_iterable(pool.map(partial(_answers, pictures.command), pieces))
    return "".join(letter(one, truth, pictures) for one, (_, truth) in zip(answers, pictures.pictures, strict=True))


def among(outcomes: str, letters: str) -> np.ndarray:
    """Which pictures have one of these letters."""
    return np.isin(list(outcomes), list(letters))


def falls(now: str, stored: str) -> list[str]:
    """The ways in which `now` is worse, beyond noise.

    The pictures are the same, so the test is paired. A set's own interval is far wider: on 150 pictures, it would
    hide a loss of four points.
    """
    found = []
    for way, letters in GUARDED.items():
        good, was_good = among(now, letters), among(stored, letters)
        lost, gained = int((was_good & ~good).sum()), int((good & ~was_good).sum())
        if lost > gained and paired_test(good, was_good).p < NOISE:
            found.append(f"{way}: {lost} pictures got worse, and {gained} better")
    return found
