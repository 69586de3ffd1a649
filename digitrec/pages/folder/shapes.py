"""A person's changes to a table's structure: its headings, its merged cells, and whether it continues another."""

from collections.abc import Sequence

import numpy as np

from digitrec._util.arrays import Array
from digitrec.pages.cells.layout import box_around
from digitrec.pages.cells.table import Cell, Span, Table
from digitrec.pages.cells.typed import as_typed, content_of
from digitrec.pages.folder.journal import Shape
from digitrec.pictures.geometry import Box

_REACH = 2  # Pixels.
_MERGED = "It was merged from several cells. Check what it holds now."
_SPLIT = "It was split from a merged cell. Check what it holds now."


def _middles(table: Table) -> Array:
    mesh = np.array(table.corners)
    return (mesh[:-1, :-1] + mesh[:-1, 1:] + mesh[1:, :-1] + mesh[1:, 1:]) / 4


def box_for(table: Table, span: Span) -> Box:
    """Just around the middles of some places. On a slanted page, a box around the places would hold others too."""
    own = _middles(table)[span.row : span.row + span.rows, span.column : span.column + span.columns]
    return Box(*(round(side) for side in np.add(box_around(own), np.array([-1, -1, 1, 1]) * _REACH)))


def span_in(table: Table, box: Sequence[int]) -> Span | None:
    """The places whose middles lie in a box; or else the one that holds its middle, as a mend may have moved that."""
    middles = _middles(table)
    if inside := np.argwhere(((middles >= box[:2]) & (middles <= box[2:])).all(axis=2)).tolist():
        return Span.around((row, column) for row, column in inside)
    x, y = np.add(box[:2], box[2:]) / 2
    for place, cell in table.cells():
        if cell.box.left <= x < cell.box.right and cell.box.top <= y < cell.box.bottom:
            return Span(*place)
    return None


def _reached(table: Table, span: Span) -> list[Span]:
    """The merged cells that share a place with it."""
    return [one for one in table.merged if not set(one.places).isdisjoint(span.places)]


def _whole(table: Table, span: Span) -> Span:
    """The least span that holds this one, and cuts no merged cell."""
    grown = Span.around(place for one in (span, *_reached(table, span)) for place in one.places)
    return span if grown == span else _whole(table, grown)


def _as_one(parts: Sequence[Cell]) -> Cell:
    """Digits side by side are one number, and anything else is words."""
    filled = [cell for cell in parts if cell.status != "blank"]
    first = parts[0]
    if len(filled) < 2:
        only = filled[0] if filled else first
        only.box = first.box
        return only
    if any(cell.is_unread for cell in filled):
        return Cell("rejected", 0, first.box, warning=_MERGED)
    texts = list(map(as_typed, filled))
    status, text, words = content_of("".join(texts) if all(cell.text for cell in filled) else " ".join(texts))
    is_sure = status == "text" and not any(cell.needs_a_look or cell.text for cell in filled)
    return Cell(status, float(is_sure), first.box, text, words, None if is_sure else _MERGED)


def _merge(table: Table, span: Span) -> None:
    span = _whole(table, span)
    parts = list(map(table.cell, span.places))
    empty = [Cell("blank", 1, cell.box) for cell in parts[1:]]
    for (row, column), cell in zip(span.places, [_as_one(parts), *empty], strict=True):
        table.rows[row][column] = cell
    table.merged = [one for one in table.merged if one.places[0] not in span.places] + [span]


def _split(table: Table, span: Span) -> None:
    """Words stay in the first place. Where a number belongs, only a person can say; a comb's digits are offered."""
    table.merged.remove(span)
    whole = table.cell(span.places[0])
    if whole.status not in ("number", "rejected"):
        return
    digits, count = whole.text or "", len(span.places)
    texts = list(digits.rjust(count)) if digits.isdecimal() and len(digits) <= count else [digits] + [""] * (count - 1)
    for (row, column), text in zip(span.places, map(str.strip, texts), strict=True):
        box = table.rows[row][column].box
        table.rows[row][column] = Cell("number" if text else "blank", 0, box, text or None, warning=_SPLIT)


def reshape(table: Table, shape: Shape) -> None:
    """Nothing changes if the shape lies elsewhere on the page."""
    span = span_in(table, shape.box)
    if span is None:
        return
    if shape.what in ("headings", "no headings"):
        table.headings = span.row + _whole(table, span).rows if shape.what == "headings" else 0
    elif shape.what in ("join", "part"):
        table.is_continuation = shape.what == "join"
    elif shape.what == "split":
        for one in _reached(table, span):
            _split(table, one)
    elif len(span.places) > 1:
        _merge(table, span)
