"""What a field can hold: a regular expression, as an automaton over a model's symbols."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from digitrec.support.errors import InputError

_COVERED = r"A pattern may have characters, \d, ., [0-9], groups, |, ?, *, + and {m,n}, as in '-?\d+[.,]\d{2}'."
_MOST_REPEATS = 64
_MOST_STATES = 2000


def _plain(expression: str) -> str:
    """In greenery's stricter dialect. A pattern has to match the whole text, so its anchors are dropped."""
    plain = re.sub(r"\\([-,/: $^])", lambda sign: f"\\x{ord(sign[1]):02x}", expression)
    plain = re.sub(r"\[[^]]*]", lambda own: re.sub(r"(?<=[\[^])-|-(?=])", r"\\x2d", own[0]), plain)
    return plain.removeprefix("^").removesuffix("$").replace("{,", "{0,")


def _machine(expression: str) -> Any:
    """greenery's automaton. Raises ValueError with what is wrong."""
    import greenery

    try:
        re.compile(expression)
    except (re.error, OverflowError) as error:
        raise ValueError(f"is no regular expression ({error}). {_COVERED}") from None
    plain, uncovered = _plain(expression), ValueError(f"uses something that cannot steer the reading. {_COVERED}")
    if any(int(count) > _MOST_REPEATS for count in re.findall(r"[{,](\d+)(?=,?\d*})", plain)):
        raise ValueError(f"repeats something more than {_MOST_REPEATS} times. Use + for any number of times.")
    # Inner anchors, look-arounds, flags, and lazy or possessive repeats: greenery would misread some of them.
    if re.search(r"[$^]|\(\?[^:]|[?*+}][+?]", re.sub(r"\\.|\[[^]]*]", "0", plain)):
        raise uncovered
    try:
        machine = greenery.parse(plain).to_fsm()
    except Exception:  # Its parser raises plain exceptions.
        raise uncovered from None
    if len(machine.states) > _MOST_STATES:
        raise ValueError("has too many branches. Use a simpler one.")
    return machine


@dataclass(frozen=True)
class Pattern:
    """State 0 is the start. Every state can still lead to a match."""

    moves: list[dict[int, int]]  # For each state: a symbol's number, from 1, to the next state.
    finals: frozenset[int]

    @classmethod
    def anything(cls, symbols: int) -> "Pattern":
        return cls([dict.fromkeys(range(1, symbols + 1), 0)], frozenset([0]))

    @classmethod
    def parse(cls, expression: str, symbols: Sequence[str]) -> "Pattern":
        try:
            machine = _machine(expression)
        except ValueError as error:
            raise InputError(f"The pattern '{expression}' {error}") from None
        moves = {
            state: {n: to for n, one in enumerate(symbols, 1) for own, to in exits.items() if own.accepts(one)}
            for state, exits in machine.map.items()
        }
        live = set(machine.finals)
        while more := {state for state in moves.keys() - live if live & set(moves[state].values())}:
            live |= more
        if not live & set(moves[machine.initial].values()):
            raise InputError(
                f"The pattern '{expression}' matches no text that this model can read. Its symbols are "
                f"{' '.join(symbols)}. Put the pattern in single quotes, so that the shell leaves it alone."
            )
        number = {state: n for n, state in enumerate([machine.initial, *sorted(live - {machine.initial})])}
        kept = [{symbol: number[to] for symbol, to in moves[state].items() if to in live} for state in number]
        return cls(kept, frozenset(number[state] for state in machine.finals))
