"""Failures that users can act on. Each message names the cause and the remedy."""

from collections.abc import Iterable
from difflib import get_close_matches


class DigitrecError(Exception):
    """The work failed."""

    exit_code = 1


class InputError(DigitrecError, ValueError):
    """The command, config or data is wrong."""

    exit_code = 2


class ParameterError(InputError):
    """A step's parameter does not suit its other parameters, the steps before it, or the data."""

    def __init__(self, parameter: str, problem: str) -> None:
        super().__init__(parameter, problem)
        self.parameter, self.problem = parameter, problem

    def __str__(self) -> str:
        return f"{self.parameter}: {self.problem}"


def suggest(word: object, valid: Iterable[str]) -> str:
    """A sentence that points from a wrong name to the valid ones."""
    names = list(dict.fromkeys(valid))
    close = get_close_matches(str(word).lower(), names, n=1, cutoff=0.55)
    hint = f"Did you mean '{close[0]}'? " if close else ""
    return f"{hint}Valid: {', '.join(names) or 'none'}."
