"""One page with what is known of its cells, and the lines that a network can learn from it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path

import numpy as np

from digitrec._util.arrays import Array
from digitrec.methods.lines.frames import frames_needed, frames_of
from digitrec.methods.lines.reader import LineNetwork
from digitrec.pages.cells.formats import Format
from digitrec.pages.cells.layout import Layout, cells_at
from digitrec.pages.cells.sightings import sightings_of
from digitrec.pages.cells.table import Cell, Table
from digitrec.pages.cells.typed import agree, content_of
from digitrec.pages.cells.values import parts_of
from digitrec.pages.folder.checks import Address, cells_of
from digitrec.pages.grid.turns import Turns
from digitrec.pictures.decode import read_page
from digitrec.pictures.ink import Page


@dataclass(frozen=True)
class Lesson:
    """A page to learn from."""

    source: tuple[Path, int | None]  # Its file, and its number there.
    tables: list[Table]  # As they were read.
    typed: dict[Address, str]  # What a person has typed for some cells, as `content_of` understands it.
    is_exact: bool  # Whether those texts are as they were typed, and have not been through a spreadsheet.
    known: frozenset[Address] = frozenset()  # The cells that were checked before the model that read them was learnt.
    typed_in: dict[Address, Path] = field(default_factory=dict)  # The spreadsheet that each text is from.


@dataclass(frozen=True)
class Example:
    """One cell's writing, with its text as it stands there; or with None, if nobody has typed that."""

    address: Address
    image: Array
    text: str | None


def spellings(text: str, cell: Cell, table: Table, column: int) -> list[str]:
    """The ways in which a cell may show a number. A spreadsheet turns .50 into 0.5, and 1,200 into 1200."""
    point, stated = table.decimal_mark, table.formats[column]
    parts = parts_of(text, point)
    if not parts or (len(parts.whole) > 1 and parts.whole.startswith("0")):  # No spreadsheet adds the zeros of 007.
        return [text]
    if cell.text and agree(text, cell.text, point):
        return [(cell.evidence.carried_from and cell.written) or cell.text]
    whole, decimals = parts.whole or "0", parts.decimals.rstrip("0")
    wholes = [whole, whole.lstrip("0"), f"{int(whole):,}".replace(",", "." if point == "," else ",")]
    ends = [parts.decimals, decimals, decimals.ljust((stated and stated.decimals) or 0, "0")]
    if cell.evidence.carried_from:
        wholes.append("")
    ways = (parts.sign + one + (point + end if end else "") for one, end in product(wholes, ends))
    found = [way for way in dict.fromkeys(ways) if way.strip("-")]
    return [way for way in found if stated and Format(stated.pattern, point).allows(way)] or found


def _as_shown(ways: Sequence[str], image: Array, network: LineNetwork) -> str:
    return ways[0] if len(ways) == 1 else max(ways, key=sightings_of(network, [image])[0].weight_of)


def lines_of(lesson: Lesson, network: LineNetwork, most_untyped: int) -> list[Example]:
    """Cut a page's cells out, but for those with no writing, with several lines, or with words.

    The network tells how a typed number is spelt on the page. Of the untyped cells that seem to hold a number,
    `most_untyped` are taken at random.
    """
    cells, lines = cells_of(lesson.tables), []
    numbers = (address for address, cell in cells.items() if cell.status in ("number", "rejected"))
    others = [address for address in numbers if address not in lesson.typed]
    typed = {address: content_of(text) for address, text in lesson.typed.items()}
    wanted: dict[Address, str | None] = {
        address: own.text or "" for address, own in typed.items() if own.status in ("number", "blank")
    }
    wanted |= dict.fromkeys(others[n] for n in np.random.default_rng(0).permutation(len(others))[:most_untyped])
    merged = {(n, *place) for n, table in enumerate(lesson.tables) for place in table.merged_places}
    grids = cells_at(Turns(Page(*read_page(*lesson.source))), Layout.of(lesson.tables)) if wanted else []
    for address in sorted(wanted.keys() - merged):
        table, row, column = address
        text = wanted[address]
        content = grids[table].content(row, column)
        if content.line is None or content.kind == "several":
            continue
        if text and (cells[address].evidence.carried_from or not lesson.is_exact):
            text = _as_shown(spellings(text, cells[address], lesson.tables[table], column), content.line, network)
        if frames_needed(text or "") <= frames_of(content.line):
            lines.append(Example(address, content.line, text))
    return lines
