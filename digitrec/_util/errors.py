"""Failures that users can act on. Each message names the cause and the remedy."""

import sys
import traceback
from collections.abc import Iterable
from difflib import get_close_matches

# Top-level modules whose code is never the user's own.
NOT_THE_USERS = {"digitrec", "numpy", "scipy", "sklearn", "numba", "joblib", *sys.stdlib_module_names}
# Windows refuses a file that another program has open in the same way as one without permission.
LOCKED = "If it is open in another program, such as Excel, close it there; otherwise change its permissions."


class DigitrecError(Exception):
    """The work failed because of the input or the environment. The message names the cause and the remedy.

    Examples
    --------
    >>> import digitrec
    >>> try:
    ...     digitrec.load_model("absent.npz")
    ... except digitrec.DigitrecError as error:
    ...     print(error)
    absent.npz: no such file. A run writes its models to <out>/<variant>/model.npz.
    """

    __module__ = "digitrec"  # Its lasting name in pickles.
    exit_code = 1


class InputError(DigitrecError, ValueError):
    """The command, config or data is wrong."""

    exit_code = 2


class NotText(InputError):
    """A file is in another encoding than it was read in, or is no text."""


class ParameterError(InputError):
    """A step's parameter does not suit its other parameters, the steps before it, or the data."""

    def __init__(self, parameter: str, problem: str) -> None:
        super().__init__(parameter, problem)
        self.parameter = parameter
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.parameter}: {self.problem}"


class Unavailable(DigitrecError):
    """A named dataset cannot be had. Variants on other data can still run."""


def suggest(word: object, valid: Iterable[str]) -> str:
    """A sentence that points from a wrong name to the valid ones."""
    names = list(dict.fromkeys(valid))
    close = get_close_matches(str(word).lower(), names, n=1, cutoff=0.55)
    hint = f"Did you mean '{close[0]}'? " if close else ""
    return f"{hint}Valid: {', '.join(names) or 'none'}."


def users_frames(error: BaseException) -> str:
    """The traceback from where the user's own code was entered, on new lines; empty if it never was."""
    trace = error.__traceback__
    while trace and trace.tb_frame.f_globals.get("__name__", "").partition(".")[0] in NOT_THE_USERS:
        trace = trace.tb_next
    if trace is None and not isinstance(error, SyntaxError):
        return ""
    return "\n" + "".join(traceback.format_exception(type(error), error, trace)).rstrip()


def explain(error: Exception) -> str:
    """Any failure, as a message."""
    if isinstance(error, DigitrecError):
        return str(error)
    if isinstance(error, MemoryError):
        return "Out of memory. Use fewer samples, smaller parameters or fewer --jobs."
    return f"{type(error).__name__}: {error}{users_frames(error)}"
