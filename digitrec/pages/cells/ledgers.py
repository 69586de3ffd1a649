"""Amounts that are written straight across a ledger's rules, with their own commas and points.

The rules run through the digits, so the cells cannot be read one by one. The whole strip can.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from digitrec._util.arrays import Array
from digitrec.pages.cells.layout import corners_around, merge
from digitrec.pages.cells.table import Cell, Span, Table
from digitrec.pages.cells.words import Words, WordsRead
from digitrec.pages.grid.turns import Turns

_AMOUNT = re.compile(r"(?P<whole>\d{1,3}(?:[.,:]?\d{3})*)(?P<point>[.,])(?P<cents>\d\d)")
_NO_WRITING = re.compile(r"[\s|]")  # A rule is read as a bar.
_FEWEST = 3  # Rows with an amount.
_TRIED = 4  # Rows that are read, to tell whether some columns are a ledger's.
_SHIFTS = 0, 0.25  # Of a row, downwards. A typist's line often sits on the rule.
_UNSURE = "It was read across the ledger's rules, and not for sure."


@dataclass(frozen=True)
class _Strips:
    """Reads several neighbouring cells of a row as one line."""

    table: Table
    grey: Array
    scale: float  # From the page's pixels to those of `grey`.
    words: Words

    def _picture(self, span: Span, shift: float) -> Array:
        (first, along), (below, _) = corners_around(self.table.corners, span) * self.scale
        width, height = (max(1, round(float(np.linalg.norm(one - first)))) for one in (along, below))
        down = below - first
        way = np.column_stack([(along - first) / width, down / height, first + shift * down / 2])
        size = width, round(height * (1 + shift))
        strip = cv2.warpAffine(self.grey, way, size, flags=cv2.WARP_INVERSE_MAP | 1, borderMode=cv2.BORDER_REPLICATE)
        return 255 - cv2.normalize(strip, strip, 0, 255, cv2.NORM_MINMAX)

    def amount(self, span: Span) -> tuple[re.Match[str], WordsRead] | None:
        """The likeliest reading that is one."""
        readings = self.words([self._picture(span, shift) for shift in _SHIFTS])
        found = [(match, one) for one in readings if (match := _AMOUNT.fullmatch(_NO_WRITING.sub("", one.text)))]
        return max(found, key=lambda pair: pair[1].chance, default=None)


def _lengths(table: Table, column: int) -> list[int]:
    return [len(text.strip(".,")) for row in table.rows if (text := row[column].text)]


def _candidates(table: Table) -> Iterator[range]:
    """Columns of up to three digits, and then one of two. Each run is as long as it can be."""
    lengths = [_lengths(table, column) for column in range(table.width)]
    is_narrow = [len(own) >= _FEWEST and np.percentile(own, 80) <= 3 for own in lengths]
    for last in range(1, table.width):
        if is_narrow[last] and np.median(lengths[last]) == 2 and is_narrow[last - 1] and 3 in lengths[last - 1]:
            first = last - 1
            while first and is_narrow[first - 1] and np.median(lengths[first]) >= 2:
                first -= 1
            yield range(first, last + 1)


def _read(strips: _Strips, span: Span) -> Cell:
    table, found = strips.table, strips.amount(span)
    cell = Cell("rejected", 0, table.cell(span.places[0]).box, warning=_UNSURE)
    if found:
        match, reading = found
        text = re.sub(r"\D", "", match["whole"]) + table.decimal_mark + match["cents"]
        cell = Cell("number", reading.chance, cell.box, text)
        if not reading.is_sure:
            cell.doubt(_UNSURE)
    return cell


def read_ledgers(table: Table, turns: Turns, words: Words) -> None:
    """Make each such amount one merged cell. Numbers side by side have no point between them, and are left alone."""
    for run in list(_candidates(table)):
        covered = table.merged_places
        spans = [Span(row, run[0], 1, len(run)) for row in range(len(table.rows))]
        spans = [one for one in spans if any(table.cell(place).status != "blank" for place in one.places)]
        spans = [one for one in spans if covered.isdisjoint(one.places)]
        numbered = [one for one in spans if table.cell(one.places[-2]).text]
        if len(numbered) < _FEWEST:
            continue
        strips = _Strips(table, turns.grey, turns.grey.shape[1] / turns.page.size[0], words)
        tried = numbered[:: max(1, len(numbered) // _TRIED)][:_TRIED]
        if 2 * sum(bool(strips.amount(span)) for span in tried) <= len(tried):
            continue
        for span in spans:
            cell, parts = _read(strips, span), list(map(table.cell, span.places))
            if cell.text or any(part.text for part in parts):
                table.rows[span.row][run[0] : run[-1] + 1] = [cell, *(Cell("blank", 1, one.box) for one in parts[1:])]
                merge(table, span)
        for column in run:
            table.formats[column] = None
