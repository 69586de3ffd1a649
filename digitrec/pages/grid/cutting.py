"""Gives each cell of a grid its own writing, without the rules and without what reaches in from its neighbours."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Literal, NamedTuple

import cv2
import numpy as np

from digitrec._util.arrays import Array
from digitrec.pages.grid.edges import Grid
from digitrec.pages.grid.sheet import SPECK, Sheet, runs, thin
from digitrec.pictures.geometry import Box, blobs_of, grown, spans, square
from digitrec.pictures.line import Gap, line_in

# In characters' heights.
_NEAR_AN_EDGE = 0.6  # Within this, a long straight run is a rule.
_ON_AN_EDGE = 0.2  # Within this, so is a short one, and so is a thin piece.
_SHORT_RUN = 1.7  # Longer than a digit.
_THIN = 0.3  # A piece of a rule.
_SMALL = 0.3  # The lowest writing, such as a form's small print beside a large hand.
_CROSSED = 0.5  # The gap that a rule leaves in a stroke.
_OVERHANG = 0.7  # How far a blob may reach into another cell, and still be one cell's.
_TAIL_GAP = 0.7  # Between a digit and its tail, where the pen was light.
_ROOMY = 1.8  # A row. In a lower one, the top of a broken digit looks like a tail.
_APART = 1.6  # A gap in a cell's writing. A wider one may part two numbers.
_PADDING = 0.5  # Of paper around a cell's writing.
_DASH = 0.28  # The shortest. A point is shorter.
_MARK = 0.25  # Across: the least that a hand makes on purpose. Dust is smaller.
_FAINT_MARK = 0.6  # The same, of a mere trace of ink.
_DOTTED = 1.5  # A rule with a speck in every so many is dotted.

_TONES = np.rint(255 * np.linspace(0, 1, 256) ** 0.75).astype(np.uint8)  # They bring out old type's hairlines.
_OVER_A_RULE = 1.5  # Times a rule's strength: what is taken away with it, since it varies.
_OWN = 0.8  # Of a blob. With so much in one cell, it is that cell's however far it reaches.
_OWN_WITH_A_TAIL = 0.6  # The same, if the rest lies above or below.
_HIGHER = 0.25  # Of a row. A tail's middle lies so far above that of the writing.
_FAINT = 0.55  # Of the writing's threshold. An empty cell is looked at again down to this.
_TRACE = 0.2  # The same, for ink that is too faint to read, but shows that the cell may not be empty.
_OVER_TEXTURE = 3  # Times the paper's texture: the least for both.
_DOUBTFUL = 0.25  # Of a cell's writing. If so much lies in other cells, it may belong there.


class _Piece(NamedTuple):
    """A blob, or the part of it that is one cell's."""

    number: int  # Of the blob.
    box: Box
    share: float  # Of the blob: what lies inside the cell.


Kind = Literal["blank", "dash", "mark", "faint", "writing", "several", "words", "figures"]
Owned = dict[tuple[int, int], list[_Piece]]  # By row and column.


@dataclass(frozen=True)
class Content:
    """What one cell holds.

    A mark is too low for a digit, as a ditto is. Faint or tiny writing may be dirt, or only show through.
    `several` is more than one line. `words` and `figures` are print that is too long to be one number.
    """

    kind: Kind
    box: Box | None = None  # Around the writing, in the pixels of the sheet.
    line: Array | None = None  # The writing as a model takes it.
    ink: Array | None = None  # The same as it stands, bright on black.
    is_clear: bool = True  # The writing is plainly one entry, and this cell's.
    gaps: tuple[Gap, ...] = ()  # As in `Line`.


def _distances(edges: Array, length: int) -> Array:
    return np.abs(np.arange(length)[:, None] - edges).min(axis=1)


def written(kind: Kind, box: Box, ink: Array, unit: float, is_clear: bool = True) -> Content:
    """From one entry's ink. `unit` is the height of its characters."""
    ink = np.pad(ink, round(_PADDING * unit))
    line = line_in(cv2.LUT(ink, _TONES), has_rules=False)
    if line is None:
        return Content("blank")
    return Content("several" if line.several else kind, box, line.image, ink, is_clear, line.gaps)


def _longest_mark(inside: Array) -> int:
    """What touches the rim is left of a rule, or reaches in from a neighbour."""
    left, top, width, height = blobs_of(inside)[1][1:, :4].T
    is_free = (left > 0) & (top > 0) & (left + width < inside.shape[1]) & (top + height < len(inside))
    return int(np.maximum(width, height)[is_free].max(initial=0))


def faint_in(cell: Box, unruled: Array, sheet: Sheet) -> Content:
    """A second look at a cell with no plain writing."""
    unit = sheet.height
    rim = round(_ON_AN_EDGE * unit)
    inside = Box(cell.left + rim, cell.top + rim, cell.right - rim, cell.bottom - rim)
    if min(inside.width, inside.height) < 1 or not (ink := inside.cut(unruled)).any():
        return Content("blank")
    trace = max(_TRACE * sheet.threshold, _OVER_TEXTURE * sheet.texture)
    faint = max(_FAINT * sheet.threshold, trace)
    widths, heights = blobs_of(ink > faint)[1][1:, 2:4].T / unit
    is_written = ((heights > _SMALL) & (widths > _SMALL / 2)).any()
    if is_written:
        content = written("faint", inside, ink, unit)
        if content.line is not None:
            return content
    is_marked = _longest_mark(ink > faint) > _MARK * unit or _longest_mark(ink > trace) > _FAINT_MARK * unit
    return Content("mark", inside) if is_marked else Content("blank")


@dataclass(frozen=True)
class Cells:
    """The writing of one table, shared out among its cells."""

    sheet: Sheet
    grid: Grid

    @cached_property
    def _from_edges(self) -> tuple[Array, Array]:
        """How far each row and each column of pixels lies from an edge, in characters' heights."""
        rows, columns = self.sheet.ink.shape
        height = self.sheet.height
        return _distances(self.grid.rows, rows) / height, _distances(self.grid.columns, columns) / height

    def _without(self, ink: Array, is_level: bool) -> Array:
        """Without the rules that run one way. A stroke that crosses one stays whole."""
        sheet = self.sheet
        distance = self._from_edges[0][:, None] if is_level else self._from_edges[1]
        short = runs(thin(sheet.ink, sheet.height, is_level), _SHORT_RUN * sheet.height, sheet.height, is_level)
        rules = np.maximum(sheet.rules_along(is_level) * (distance < _NEAR_AN_EDGE), short * (distance < _ON_AN_EDGE))
        clean = cv2.subtract(ink, cv2.convertScaleAbs(cv2.dilate(rules, square(3)), alpha=_OVER_A_RULE))
        reach = int(_CROSSED * sheet.height) | 1
        across = np.ones((reach, 3) if is_level else (3, 3), np.uint8)
        return np.minimum(ink, cv2.morphologyEx(clean, cv2.MORPH_CLOSE, across))

    @cached_property
    def _ink(self) -> Array:
        return self._without(self._without(self.sheet.ink, is_level=False), is_level=True)

    @cached_property
    def _blobs(self) -> tuple[Array, Array]:
        return blobs_of(self._ink > self.sheet.threshold)

    def _is_of_a_rule(self, blobs: Array) -> Array:
        """Which blobs are pieces of worn rules, or dots of dotted ones."""
        left, top, width, height = blobs[:, :4].T
        x = left + width // 2
        y = top + height // 2
        unit = self.sheet.height
        is_level = (self._from_edges[0][y] < _ON_AN_EDGE) & (height < _THIN * unit)
        edge = np.abs(y[:, None] - self.grid.rows).argmin(axis=1)
        is_dotted = np.bincount(edge, is_level) * _DOTTED * unit > np.ptp(self.grid.columns)
        is_upright = (self._from_edges[1][x] < _ON_AN_EDGE) & (width < _THIN * unit)
        return is_upright | (is_level & (is_dotted[edge] | (width > 2 * height)))

    def _pieces(self, number: int, whole: Box, area: int) -> dict[tuple[int, int], _Piece]:
        """A blob's part in each cell that its box reaches."""
        labels = self._blobs[0]
        rows = _reached(self.grid.rows, whole.top, whole.bottom)
        columns = _reached(self.grid.columns, whole.left, whole.right)
        pieces = {}
        for row, column in product(rows, columns):
            part = _shared(whole, self.grid.box(row, column))
            pieces[row, column] = _Piece(number, part, np.count_nonzero(part.cut(labels) == number) / area)
        return pieces

    def _by_overlap(self) -> Owned:
        blobs = self._blobs[1]
        owned = defaultdict(list)
        for number in (1 + np.flatnonzero(~self._is_of_a_rule(blobs)[1:])).tolist():
            left, top, width, height, area = blobs[number].tolist()
            whole = Box(left, top, left + width, top + height)
            pieces = self._pieces(number, whole, area)
            if sum(piece.share for piece in pieces.values()) < 0.5:
                continue
            home, largest = max(pieces.items(), key=lambda item: item[1].share)
            first, last = np.searchsorted(self.grid.columns, [whole.left, whole.right - 1], "right")
            enough = _OWN_WITH_A_TAIL if first == last else _OWN
            overhang = np.abs(np.subtract(whole, largest.box)).max()
            if largest.share >= enough or overhang <= _OVERHANG * self.sheet.height:
                owned[home].append(largest._replace(box=whole))
                continue
            for place, piece in pieces.items():  # Two cells' writing has run together.
                if piece.share > 1 - _OWN:
                    owned[place].append(piece._replace(share=0.5))
        return owned

    @cached_property
    def _owned(self) -> Owned:
        """A 7's or a 9's tail may have lost its digit where it crosses a rule. It goes back to the cell above."""
        owned = self._by_overlap()
        unit = self.sheet.height

        def depth(row: int, box: Box) -> float:
            return ((box.top + box.bottom) / 2 - self.grid.rows[row]) / (self.grid.rows[row + 1] - self.grid.rows[row])

        depths = []
        for (row, _), own in owned.items():
            depths += [depth(row, piece.box) for piece in own if piece.box.height >= SPECK * unit]
        usual = float(np.median(depths)) if depths else 0
        for (row, column), own in sorted(owned.items()):
            above = owned.get((row - 1, column), [])
            if self.grid.box(row, column).height <= _ROOMY * unit:
                continue
            for piece in list(own):
                box = piece.box
                hangs = box.top - self.grid.rows[row] < _CROSSED * unit and depth(row, box) < usual - _HIGHER
                reach = Box(*np.add(box, np.array([-1, -1, 1, 0]) * _TAIL_GAP * unit))
                parents = (_shared(reach, other.box) for other in above)
                if hangs and box.width < box.height and any(min(one.width, one.height) > 0 for one in parents):
                    own.remove(piece)
                    above.append(piece._replace(share=1))
        return owned

    @property
    def filled(self) -> list[tuple[int, int]]:
        """The row and column of each cell that has something as tall as a digit."""
        least = SPECK * self.sheet.height
        return sorted(place for place, own in self._owned.items() if any(box.height >= least for _, box, _ in own))

    def _own_ink(self, frame: Box, own: list[_Piece]) -> tuple[Array, Array]:
        """Within a frame: a cell's ink, and which pixels are its blobs'."""
        labels = frame.cut(self._blobs[0])
        is_own = np.zeros((frame.height, frame.width), bool)
        for piece in own:
            part = Box(*np.subtract(piece.box, frame[:2] * 2))
            part.cut(is_own)[:] |= part.cut(labels) == piece.number
        # Pale ink stays, since a point may be pale. But near the edges it is what is left of the rules.
        rows = self._from_edges[0][frame.top : frame.bottom]
        columns = self._from_edges[1][frame.left : frame.right]
        is_inside = (rows > _ON_AN_EDGE)[:, None] & (columns > _ON_AN_EDGE) & ~grown((labels > 0) & ~is_own, 5)
        return frame.cut(self._ink) * (grown(is_own, 5) | is_inside), is_own

    def content(self, row: int, column: int) -> Content:
        """What one cell holds."""
        cell = self.grid.box(row, column)
        unit = self.sheet.height
        own = self._owned.get((row, column), [])
        characters = [piece for piece in own if piece.box.height >= SPECK * unit]
        if not characters:
            dashes = [box for _, box, _ in own if box.width >= max(_DASH * unit, 1.8 * box.height)]
            faint = faint_in(cell, self._ink, self.sheet)
            return Content("dash", _around(dashes)) if dashes and faint.line is None else faint
        frame = _around([cell, *(piece.box for piece in own)])
        ink, is_own = self._own_ink(frame, own)
        box = _around([piece.box for piece in characters])
        heights = [piece.box.height for piece in characters]
        outside = np.average([1 - piece.share for piece in characters], weights=heights)
        pieces = spans(is_own[:, max(0, box.left - frame.left) : box.right - frame.left].any(axis=0))
        is_one = (pieces[1:, 0] - pieces[:-1, 1] < _APART * max(unit, box.height)).all()
        is_clear = is_one and outside < _DOUBTFUL and self.sheet.is_whole(box)
        return written("writing", box, ink, unit, bool(is_clear))


def _reached(edges: Array, start: int, stop: int) -> range:
    """The rows or columns between these edges that some pixels lie in."""
    first, last = np.searchsorted(edges, [start, stop - 1], "right") - 1
    return range(max(first, 0), min(last + 1, len(edges) - 1))


def _shared(a: Box, b: Box) -> Box:
    return Box(max(a.left, b.left), max(a.top, b.top), min(a.right, b.right), min(a.bottom, b.bottom))


def _around(boxes: list[Box]) -> Box:
    left, top, right, bottom = zip(*boxes, strict=True)
    return Box(min(left), min(top), max(right), max(bottom))
