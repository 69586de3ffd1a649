"""A first look at each cell's writing, before its table has a say."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from digitrec._util.parallel import pieces, thread_map
from digitrec.methods.lines.reader import LineNetwork
from digitrec.pages.cells.sightings import Sighting, second_opinions, sightings_of
from digitrec.pages.cells.table import SURE, Place, Table
from digitrec.pages.grid.cutting import Content
from digitrec.runner.model import Model

BATCH = 24  # Lines in one pass of the network.
_ONE_WAY_UP = re.compile("[23457]")

Look = tuple[Content, Sighting | None]


def sure_text(look: Look) -> str | None:
    """The number that is sure at first sight, if any."""
    content, one = look
    if one and one.first.chance >= SURE and content.kind == "writing" and content.is_clear:
        return one.first.text or None
    return None


def count_upright(looks: Iterable[Look], unaided: bool = False) -> int:
    """How many show a sure number which could not be read another way up.

    `unaided` leaves out second opinions, since one digit on its side may pass for another.
    """
    own = (look for look in looks if look[1] and not (unaided and look[1].opinion))
    return sum(bool(_ONE_WAY_UP.search(sure_text(look) or "")) for look in own)


@dataclass(frozen=True)
class FoundTable:
    """A table whose cells are still blank, with a look at each."""

    table: Table
    looks: dict[Place, Look]
    is_print: bool = False  # Then its headings are known.
    is_tiny: bool = False  # Its print has too few pixels to tell a comma from a point.

    def _by_rows(self) -> list[list[Look]]:
        return [[self.looks[row, column] for column in range(self.table.width)] for row in range(len(self.table.rows))]

    @property
    def contents(self) -> list[list[Content]]:
        """Row by row."""
        return [[content for content, _ in row] for row in self._by_rows()]

    @property
    def sightings(self) -> dict[Place, Sighting]:
        """Of the cells that have a line."""
        return {place: one for place, (_, one) in sorted(self.looks.items(), key=lambda item: item[0]) if one}

    @property
    def sure(self) -> list[list[str | None]]:
        """The numbers that are sure at first sight, row by row."""
        return [list(map(sure_text, row)) for row in self._by_rows()]


@dataclass(frozen=True)
class Looker:
    """Looks at cells."""

    network: LineNetwork
    characters: Model | None  # For single digits, to give second opinions.
    knows_words: LineNetwork | None = None  # It says which cells hold words, for a network that has not learnt that.

    def _sightings(self, contents: Sequence[Content]) -> list[Sighting]:
        """Of the cells that have a line."""
        lines = [one.line for one in contents if one.line is not None]
        gaps = [one.gaps for one in contents if one.line is not None]
        own = sightings_of(self.network, lines, gaps)
        if not self.knows_words:
            return own
        for n, other in enumerate(sightings_of(self.knows_words, lines, gaps)):
            is_a_code = any(map(str.isalpha, own[n].spelling))  # Its labels had letters.
            if other.wordiness == 1 and not is_a_code:
                own[n] = other
        return own

    def look_at(self, contents: Sequence[Content]) -> list[Look]:
        """In one pass of the network."""
        sightings = iter(self._sightings(contents))
        looks = [(one, None if one.line is None else next(sightings)) for one in contents]
        if self.characters:
            second_opinions([(content, one) for content, one in looks if one], self.characters)
        return looks

    def look_at_many(self, contents: Sequence[Content]) -> list[Look]:
        """On several threads."""
        parts = thread_map(lambda part: self.look_at(contents[part]), pieces(len(contents), BATCH))
        return [look for part in parts for look in part]
