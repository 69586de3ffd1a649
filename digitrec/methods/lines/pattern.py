"""What a field can hold: a regular expression, as an automaton over a model's symbols.

`re` checks the expression, and says what each character, set and anchor in it accepts. So a pattern means here what it
means to `re.fullmatch`. Only groups, branches and repeats are read here. They are wired by Thompson's construction,
and then made deterministic.
"""

import re
import warnings
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from digitrec._util.errors import InputError

_COVERED = r"A pattern may have characters, \d, ., [0-9], groups, |, ?, *, + and {m,n}, as in '-?\d+[.,]\d{2}'."
_NOT_COVERED = (
    "uses something that cannot steer the reading: a look-around, a back-reference, a possessive repeat, "
    f"an atomic group, or a group with the flag a, u or x. {_COVERED}"
)
_TOO_LARGE = r"has too many branches to steer the reading. Use a simpler one, such as '\d+'."
_MOST_REPEATS = 64
_MOST_STATES = 2000  # The search keeps a prefix for each, so more would make a line take many seconds.
_MOST_NODES = 5000
_MOST_STEPS = 1_500_000  # Nodes that are visited in all: about a second.

# It splits only expressions that `re` has accepted.
_TOKEN = re.compile(
    r"""
      (?P<ignored> \(\? [aimsux]+ \) | \(\?\# [^)]* \) )
    | (?P<open>    \(\? (?P<on> [ims]* ) -? (?P<off> [ims]* ) : | \(\?P<[^>]+> | \((?!\?) )
    | (?P<close>   \) )
    | (?P<bar>     \| )
    | (?P<repeat>  (?P<count> [?*+] | \{[0-9]+\} | \{[0-9]*,[0-9]*\} ) (?P<manner> [?+]? ) )
    | (?P<anchor>  [$^] | \\[AbBzZ] )
    | (?P<refused> \( | \\[1-9] )
    | (?P<symbol>  \[ \^? \]? (?: \\. | [^]\\] )* \]
                   | \\x.{2} | \\u.{4} | \\U.{8} | \\N\{[^}]*\} | \\0[0-7]{0,2} | \\. | . )
    """,
    re.VERBOSE | re.DOTALL,
)
_LAYOUT = re.compile(r"\s+|#.*", re.ASCII)  # What (?x) passes over.
_COUNTS = {"?": (0, 1), "*": (0, None), "+": (1, None)}
_END = 0  # The node at which a text has matched.

Moves = list[dict[int, int]]


class _Test(NamedTuple):
    """A character or a set, which takes a symbol; or an anchor, which takes none."""

    regex: re.Pattern[str]
    takes_symbol: bool


class _Group(NamedTuple):
    branches: list[list["_Piece"]]


class _Repeat(NamedTuple):
    body: "_Piece"
    least: int
    most: int | None


_Piece = _Test | _Group | _Repeat


def _tokens(expression: str, is_verbose: bool) -> Iterator[re.Match[str]]:
    position = 0
    while token := _TOKEN.match(expression, position):
        if is_verbose and (layout := _LAYOUT.match(expression, position)):
            position = layout.end()
        else:
            yield token
            position = token.end()


def _repeated(body: _Piece, count: str) -> _Repeat:
    """`count` is ?, *, +, {m} or {m,n}."""
    if count in _COUNTS:
        return _Repeat(body, *_COUNTS[count])
    bounds = count.strip("{}").split(",")
    least = int(bounds[0] or 0)
    most = int(bounds[-1]) if bounds[-1] else None
    if max(least, most or 0) > _MOST_REPEATS:
        raise ValueError(f"repeats something more than {_MOST_REPEATS} times. Use + for any number of times.")
    return _Repeat(body, least, most)


def _flags(letters: str | None) -> int:
    return sum(re.RegexFlag[letter.upper()] for letter in set(letters or ""))


def _group(tokens: Iterator[re.Match[str]], flags: int) -> _Group:
    """Read on to the closing parenthesis, or to the end."""
    branches: list[list[_Piece]] = [[]]
    for token in tokens:
        kind, pieces = token.lastgroup, branches[-1]
        if kind == "refused" or token["manner"] == "+":  # A lazy repeat matches the same whole texts as a greedy one.
            raise ValueError(_NOT_COVERED)
        if kind == "close":
            break
        if kind == "open":
            inside = (flags | _flags(token["on"])) & ~_flags(token["off"])
            pieces.append(_group(tokens, inside))
        elif kind == "bar":
            branches.append([])
        elif kind == "repeat":
            pieces[-1] = _repeated(pieces[-1], token["count"])
        elif kind in ("symbol", "anchor"):
            pieces.append(_Test(re.compile(token[0], flags), takes_symbol=kind == "symbol"))
    return _Group(branches)


def _parsed(expression: str) -> _Group:
    with warnings.catch_warnings(action="ignore"):  # Of sets that a later Python may read otherwise.
        flags = re.compile(expression).flags
        return _group(_tokens(expression, is_verbose=bool(flags & re.VERBOSE)), flags)


class _Node(NamedTuple):
    following: list[int]
    test: _Test | None = None  # Without one, it only branches.


class _Position(NamedTuple):
    """Where a text has got to."""

    nodes: frozenset[int]
    last: str  # Stands for its last symbol. An anchor asks only whether there is one, and if it is part of a word.


@dataclass
class _Graph:
    """The automaton that may be at several nodes at once."""

    nodes: list[_Node] = field(default_factory=lambda: [_Node([])])
    steps: int = 0

    def _node(self, following: list[int], test: _Test | None = None) -> int:
        if len(self.nodes) > _MOST_NODES:
            raise ValueError(_TOO_LARGE)
        self.nodes.append(_Node(following, test))
        return len(self.nodes) - 1

    def _add_repeat(self, repeat: _Repeat, then: int) -> int:
        start = then
        if repeat.most is None:
            start = self._node([then])
            self.nodes[start].following.append(self.add(repeat.body, start))
        else:
            for _ in range(repeat.most - repeat.least):
                start = self._node([self.add(repeat.body, start), then])
        for _ in range(repeat.least):
            start = self._node([self.add(repeat.body, start)])
        return start

    def _add_branch(self, pieces: list[_Piece], then: int) -> int:
        for piece in reversed(pieces):
            then = self.add(piece, then)
        return then

    def add(self, piece: _Piece, then: int) -> int:
        """The node from which the piece leads to `then`."""
        if isinstance(piece, _Test):
            return self._node([then], piece)
        if isinstance(piece, _Repeat):
            return self._add_repeat(piece, then)
        starts = [self._add_branch(branch, then) for branch in piece.branches]
        return self._node(starts) if len(starts) > 1 else starts[0]

    def reached(self, position: _Position, symbol: str) -> frozenset[int]:
        """The nodes after one more symbol. The empty one ends the text, and reaches `_END` if the text matches."""
        waiting, seen = list(position.nodes), set(position.nodes)
        found = set[int]()
        while waiting:
            following, test = self.nodes[waiting.pop()]
            if test and test.takes_symbol:
                if test.regex.fullmatch(symbol):
                    found.update(following)
            elif not test or test.regex.match(position.last + symbol, len(position.last)):
                waiting += [node for node in following if node not in seen]
                seen.update(following)
        self.steps += len(seen)
        if self.steps > _MOST_STEPS:
            raise ValueError(_TOO_LARGE)
        return frozenset(found if symbol else seen & {_END})


def _deterministic(expression: str, symbols: Sequence[str]) -> tuple[Moves, set[int]]:
    """Each state's moves, and the final states. Raises ValueError with what is wrong."""
    graph = _Graph()
    try:
        start = _Position(frozenset([graph.add(_parsed(expression), _END)]), "")
    except (re.error, OverflowError, RecursionError) as error:
        raise ValueError(f"is no regular expression ({error}). {_COVERED}") from None
    stand_ins = {symbol: "0" if re.fullmatch(r"\w", symbol) else "." for symbol in symbols}
    states, waiting = {start: 0}, deque([start])
    moves: Moves = []
    while waiting:
        position, exits = waiting.popleft(), {}
        for number, symbol in enumerate(symbols, 1):
            following = _Position(graph.reached(position, symbol), stand_ins[symbol])
            if not following.nodes:
                continue
            if following not in states:
                states[following] = len(states)
                waiting.append(following)
            exits[number] = states[following]
        moves.append(exits)
        if len(states) > 4 * _MOST_STATES:  # Merging equal states seldom saves more.
            raise ValueError(_TOO_LARGE)
    return moves, {state for position, state in states.items() if graph.reached(position, "")}


def _live(moves: Moves, finals: set[int]) -> Moves:
    """Without the moves that can lead to no match."""
    live, count = set(finals), 0
    while count < len(live):
        count = len(live)
        live |= {state for state, exits in enumerate(moves) if not live.isdisjoint(exits.values())}
    return [{symbol: to for symbol, to in exits.items() if to in live} for exits in moves]


def _smallest(moves: Moves, finals: set[int]) -> tuple[Moves, frozenset[int]]:
    """Moore's algorithm: states stay merged until their moves tell them apart. State 0 stays the start."""
    group_of = [int(state in finals) for state in range(len(moves))]

    def exits_of(state: int) -> dict[int, int]:
        return {symbol: group_of[to] for symbol, to in moves[state].items()}

    count = 0
    while True:
        kinds = [(group, *exits_of(state).items()) for state, group in enumerate(group_of)]
        numbers = {kind: number for number, kind in enumerate(dict.fromkeys(kinds))}
        group_of = [numbers[kind] for kind in kinds]
        if len(numbers) == count:
            break
        count = len(numbers)
        if count > _MOST_STATES:
            raise ValueError(_TOO_LARGE)
    merged = {group: exits_of(state) for state, group in enumerate(group_of)}
    return [merged[group] for group in range(count)], frozenset(group_of[state] for state in finals)


@dataclass(frozen=True)
class Pattern:
    """State 0 is the start. Every move can still lead to a match."""

    moves: Moves  # For each state: a symbol's number, from 1, to the next state.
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
