"""What a field can hold: a regular expression, as an automaton over a model's symbols.

Python's own parser reads the expression, and Python's own matcher says what each piece of it accepts. So a pattern
means here what it means to `re.fullmatch`. The pieces are wired by Thompson's construction, then made deterministic.
"""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from re import _compiler, _parser  # type: ignore[attr-defined]
from typing import Any

from digitrec._util.errors import InputError

_COVERED = r"A pattern may have characters, \d, ., [0-9], groups, |, ?, *, + and {m,n}, as in '-?\d+[.,]\d{2}'."
_NOT_COVERED = "a look-around, a back-reference, an atomic group or a possessive repeat"
_TOO_LARGE = r"has too many branches to steer the reading. Use a simpler one, such as '\d+'."
_MOST_REPEATS = 64
_MOST_STATES = 2000  # The search keeps a prefix for each, so more would make a line take many seconds.
_MOST_NODES = 5000
_MOST_STEPS = 1_500_000  # Nodes that are visited in all: about a second.
_SYMBOL = (_parser.LITERAL, _parser.NOT_LITERAL, _parser.IN, _parser.ANY)

Moves = list[dict[int, int]]
Position = tuple[frozenset[int], str]  # The nodes that a text has reached, and a symbol like its last.


@dataclass
class _Graph:
    """Node 0 is the end. Every other node takes a symbol, asserts something of a position, or only branches."""

    nodes: list[tuple[Any, re.Pattern[str] | None, list[int]]] = field(default_factory=lambda: [(None, None, [])])
    steps: int = 0

    def _node(self, following: list[int], kind: Any = None, test: re.Pattern[str] | None = None) -> int:
        if len(self.nodes) > _MOST_NODES:
            raise ValueError(_TOO_LARGE)
        self.nodes.append((kind, test, following))
        return len(self.nodes) - 1

    def _repeat(self, least: int, most: int, body: Any, flags: int, then: int) -> int:
        if max(least, 0 if most == _parser.MAXREPEAT else most) > _MOST_REPEATS:
            raise ValueError(f"repeats something more than {_MOST_REPEATS} times. Use + for any number of times.")
        start = then
        if most == _parser.MAXREPEAT:
            start = self._node([then])
            self.nodes[start][2].append(self.add(body, flags, start))
        else:
            for _ in range(most - least):
                start = self._node([self.add(body, flags, start), then])
        for _ in range(least):
            start = self._node([self.add(body, flags, start)])
        return start

    def add(self, pieces: Any, flags: int, then: int) -> int:
        """The node from which the parsed `pieces` lead to `then`."""
        for kind, value in reversed(list(pieces)):
            if kind in (*_SYMBOL, _parser.AT):
                test = _compiler.compile(_parser.SubPattern(_parser.State(), [(kind, value)]), flags)
                then = self._node([then], kind, test)
            elif kind is _parser.SUBPATTERN:
                _, added, removed, body = value
                then = self.add(body, (flags | added) & ~removed, then)
            elif kind is _parser.BRANCH:
                then = self._node([self.add(branch, flags, then) for branch in value[1]])
            elif kind in (_parser.MAX_REPEAT, _parser.MIN_REPEAT):  # Of a whole text, a lazy repeat matches the same.
                then = self._repeat(value[0], value[1], value[2], flags, then)
            else:
                raise ValueError(f"uses something that cannot steer the reading: {_NOT_COVERED}. {_COVERED}")
        return then

    def reached(self, state: Position, symbol: str) -> frozenset[int]:
        """The nodes after one more symbol. For the empty one, which ends the text: node 0 if the text matches."""
        (waiting, last), seen, found = (list(state[0]), state[1]), set(state[0]), set[int]()
        while waiting:
            kind, test, following = self.nodes[node := waiting.pop()]
            if kind in _SYMBOL:
                found.update(following if test and test.fullmatch(symbol) else ())
            elif not node:
                found.update(() if symbol else (0,))
            elif not test or test.match(last + symbol, len(last)):
                waiting += [one for one in following if one not in seen]
                seen.update(following)
        self.steps += len(seen)
        if self.steps > _MOST_STEPS:
            raise ValueError(_TOO_LARGE)
        return frozenset(found)


def _deterministic(expression: str, symbols: Sequence[str]) -> tuple[Moves, set[int]]:
    """Each state's moves, and the final states. Raises ValueError with what is wrong."""
    try:
        with warnings.catch_warnings(action="ignore"):  # Of sets that a later Python may read otherwise.
            re.compile(expression)
            parsed = _parser.parse(expression)
        graph = _Graph()
        states: list[Position] = [(frozenset([graph.add(parsed, parsed.state.flags, 0)]), "")]
    except (re.error, OverflowError, RecursionError) as error:
        raise ValueError(f"is no regular expression ({error}). {_COVERED}") from None
    # An assertion asks of the last symbol only whether there is one, and whether it is part of a word.
    like = cache(lambda symbol: "0" if re.fullmatch(r"\w", symbol) else ".")
    numbers, moves = {states[0]: 0}, Moves()
    for state in states:
        moves.append({})
        for number, symbol in enumerate(symbols, 1):
            if nodes := graph.reached(state, symbol):
                if (following := (nodes, like(symbol))) not in numbers:
                    numbers[following] = len(states)
                    states.append(following)
                moves[-1][number] = numbers[following]
        if len(states) > 4 * _MOST_STATES:  # Merging equal states seldom saves more.
            raise ValueError(_TOO_LARGE)
    return moves, {number for state, number in numbers.items() if graph.reached(state, "")}


def _live(moves: Moves, finals: set[int]) -> Moves:
    """Without the moves that can lead to no match."""
    live = set(finals)
    while more := {state for state, exits in enumerate(moves) if state not in live and live & set(exits.values())}:
        live |= more
    return [{symbol: to for symbol, to in exits.items() if to in live} for exits in moves]


def _smallest(moves: Moves, finals: set[int]) -> tuple[Moves, frozenset[int]]:
    """Moore's algorithm: states stay merged until their moves tell them apart. State 0 stays the start."""
    groups, count = [int(state in finals) for state in range(len(moves))], 0
    while True:
        known: dict[object, int] = {}
        kinds = ((groups[n], *((symbol, groups[to]) for symbol, to in exits.items())) for n, exits in enumerate(moves))
        groups = [known.setdefault(kind, len(known)) for kind in list(kinds)]
        if len(known) == count:
            break
        if (count := len(known)) > _MOST_STATES:
            raise ValueError(_TOO_LARGE)
    merged = {groups[n]: {symbol: groups[to] for symbol, to in exits.items()} for n, exits in enumerate(moves)}
    return [merged[group] for group in range(count)], frozenset(groups[state] for state in finals)


@dataclass(frozen=True)
class Pattern:
    """State 0 is the start. Every move can still lead to a match."""

    moves: list[dict[int, int]]  # For each state: a symbol's number, from 1, to the next state.
    finals: frozenset[int]

    def allows(self, symbols: Sequence[int]) -> bool:
        """Whether a whole text matches, given as its symbols' numbers."""
        state = 0
        for symbol in symbols:
            if symbol not in self.moves[state]:
                return False
            state = self.moves[state][symbol]
        return state in self.finals

    @classmethod
    def anything(cls, symbols: int) -> "Pattern":
        return cls([dict.fromkeys(range(1, symbols + 1), 0)], frozenset([0]))

    @classmethod
    def parse(cls, expression: str, symbols: Sequence[str]) -> "Pattern":
        try:
            moves, finals = _deterministic(expression, symbols)
            pattern = cls(*_smallest(_live(moves, finals), finals))
        except ValueError as error:
            raise InputError(f"The pattern '{expression}' {error}") from None
        if not pattern.moves[0]:
            quotes = "If the shell removed a backslash, put the pattern in single quotes, or double ones in cmd.exe."
            remedy = "Leave out any others, or train a model that has them." if "\\" in expression else quotes
            raise InputError(
                f"The pattern '{expression}' matches no text that this model can read. "
                f"Its symbols are {' '.join(symbols)}. {remedy}"
            )
        return pattern
