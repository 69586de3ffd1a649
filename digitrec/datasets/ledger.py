"""The account of what a user gave: each file, sheet, row and frame is used, or is left out for a reason."""

import logging
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from digitrec._util.errors import InputError
from digitrec.runner.dataset import Entry, Why

log = logging.getLogger(__name__)

LABELS = "labels"  # The use of a file that labels the images of others.
WITHOUT_TEXT = "training without a text"  # The use of a picture of a number that no table lists.
MOST_NAMED = 20  # In one warning. `digitrec data --all` names the rest.


INCLUDE = "To use it, name it in data.include; to pass over it without a warning, in data.ignore."
IGNORED = Why("data.ignore names it", warns=False)
NO_PART = Why("it is no part of the sets that were found", INCLUDE)


def _key(entry: Entry) -> tuple[str, str]:
    return os.path.abspath(entry.file), entry.within


def by_reason(entries: Iterable[Entry]) -> dict[Why, list[Entry]]:
    """The entries that are left out."""
    groups = defaultdict(list)
    for entry in entries:
        if entry.why:
            groups[entry.why].append(entry)
    return groups


def _warning(why: Why, entries: Sequence[Entry]) -> str:
    shown = entries[:MOST_NAMED]
    # A file is named once for all of its rows.
    later = (str(one).removeprefix(f"{before.file}, ") for before, one in pairwise(shown))
    names = "; ".join([str(shown[0]), *later])
    rest = f"; and {len(entries) - MOST_NAMED:,} more" if len(entries) > MOST_NAMED else ""
    return f"Left out, as {why.reason}: {names}{rest}. {why.remedy}".strip()


def warnings_of(entries: Iterable[Entry]) -> list[str]:
    """One for each reason that the user should know of."""
    return [_warning(why, own) for why, own in by_reason(entries).items() if why.warns]


@dataclass
class Ledger:
    """Whatever is found is first *expected*. If nothing is entered for it by the end, it counts as left out.

    So a file that the code has no rule for is still named.
    """

    names: set[str] = field(default_factory=set)  # Of the columns and arrays that were seen.
    renamed: set[str] = field(default_factory=set)  # The labels that data.rename has met.
    matched: set[str] = field(default_factory=set)  # The names in the user's keys that fit a file or a sheet.
    _entries: list[Entry] = field(default_factory=list)
    _expected: dict[tuple[str, str], Entry] = field(default_factory=dict)
    _claimed: set[tuple[str, str]] = field(default_factory=set)

    def expect(self, file: Path, why: Why = NO_PART, within: str = "", detail: str = "") -> None:
        """`why` stands unless the thing is entered or claimed later. A later reason replaces an earlier one."""
        entry = Entry(file, within, why=why, detail=detail)
        self._expected[_key(entry)] = entry

    def claim(self, file: Path, within: str = "") -> None:
        """It needs no entry of its own: a row that labels an image, or an archive whose members have theirs."""
        self._claimed.add(_key(Entry(file, within)))

    def is_claimed(self, file: Path, within: str) -> bool:
        return _key(Entry(file, within)) in self._claimed

    def files(self) -> set[Path]:
        return {entry.file for entry in self._expected.values()}

    def enter(self, entries: Iterable[Entry]) -> None:
        self._entries += entries

    def closed(self) -> tuple[Entry, ...]:
        """The whole account."""
        keyed = [(_key(entry), entry) for entry in dict.fromkeys(self._entries)]
        used = {key for key, entry in keyed if entry.use}
        # --data and --test-data may overlap, and then one uses what the other leaves out.
        entered = [entry for key, entry in keyed if entry.use or key not in used]
        settled = self._claimed | {key for key, _ in keyed} | {(file, "") for (file, _), _ in keyed}
        return (*entered, *(entry for key, entry in self._expected.items() if key not in settled))

    def used_twice(self) -> list[str]:
        """A doubt if single pictures both train and test."""
        uses = (
            {_key(one) for one in self._entries if one.use == use and one.samples == 1} for use in ("training", "test")
        )
        both = sorted(set.intersection(*uses))
        return (
            [f"{len(both):,} test pictures train too, such as {Path(both[0][0]).name}. Check the tables."]
            if both
            else []
        )

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Before a refusal, warn of what was left out so far. That is often its cause."""
        try:
            yield
        except InputError as error:
            known = (entry for entry in self.closed() if entry.why != NO_PART and entry.place not in str(error))
            for warning in warnings_of(known):
                log.warning("%s", warning)
            raise
