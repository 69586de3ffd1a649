"""The rules of a flat page. The edge of a shaded band parts cells just as a line does, so it counts as one."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
from scipy.sparse.csgraph import connected_components

from digitrec._util.arrays import Array
from digitrec.pictures.geometry import Box, blobs_of, grown

_SHORTEST_LEVEL, _SHORTEST_UPRIGHT = 1.8, 1.45  # A stroke of a letter is shorter.
_DOTS = 0.45  # The gap in a dotted rule.
_TOUCHING = 0.5  # Rules that come so near to each other meet.
_MOST = 2000  # Rules each way, the longest. More are the texture of a photograph.


@dataclass(frozen=True)
class Rules:
    """Those that run one way, in pixels."""

    places: Array  # Across their length: y, for level ones.
    starts: Array
    stops: Array

    def where(self, chosen: Array) -> "Rules":
        """Some of them."""
        return Rules(self.places[chosen], self.starts[chosen], self.stops[chosen])

    def between(self, first: float, last: float) -> "Rules":
        """Those whose places lie there."""
        return self.where((self.places > first) & (self.places < last))

    def along(self, start: float, stop: float) -> "Rules":
        """Those that run along some of this stretch."""
        return self.where((self.starts < stop) & (self.stops > start))

    def cover(self, start: float, stop: float) -> float:
        """The share of this stretch along which any of them runs."""
        covered, reached = 0.0, start
        for first, last in sorted(zip(self.starts.tolist(), self.stops.tolist(), strict=True)):
            covered += max(0, min(last, stop) - max(first, reached))
            reached = max(reached, last)
        return covered / max(stop - start, 1)

    def lines(self, apart: float) -> list["Rules"]:
        """In order. Rules that are no further apart are pieces of one line, or the two sides of a thick one."""
        order = np.argsort(self.places)
        groups = np.split(order, 1 + np.flatnonzero(np.diff(self.places[order]) > apart))
        return [self.where(group) for group in groups if len(group)]

    @property
    def place(self) -> float:
        """Of one line."""
        return float(np.average(self.places, weights=self.stops - self.starts))

    def __len__(self) -> int:
        return len(self.places)


@dataclass(frozen=True)
class Ruling:
    """All rules of a page."""

    level: Rules
    upright: Rules
    unit: float  # The usual height of its capitals, in pixels.

    @cached_property
    def grids(self) -> list[Box]:
        """Around each network of rules that has rows and columns. A frame has neither."""
        level, upright, reach = self.level, self.upright, _TOUCHING * self.unit

        def reaches(rules: Rules, others: Rules) -> Array:
            return (rules.starts[:, None] - reach < others.places) & (others.places < rules.stops[:, None] + reach)

        meets = reaches(level, upright) & reaches(upright, level).T
        links = np.zeros((len(level) + len(upright),) * 2, bool)
        links[: len(level), len(level) :] = meets
        networks = connected_components(links, directed=False)[1]
        found = []
        for network in np.flatnonzero(np.bincount(networks) > 3):
            rows = level.where(networks[: len(level)] == network)
            columns = upright.where(networks[len(level) :] == network)
            if len(rows.lines(self.unit)) < 3:
                continue
            left, right = rows.starts.min(), rows.stops.max()
            if len(columns.between(left + 2 * self.unit, right - 2 * self.unit)):
                top, bottom = min(rows.places.min(), columns.starts.min()), max(rows.places.max(), columns.stops.max())
                found.append(Box(*map(round, (left, top, right, bottom))))
        return found


def _level_rules(grey: Array, is_free: Array, contrast: float, shortest: float, gap: float) -> Rules:
    steps = cv2.morphologyEx(grey, cv2.MORPH_GRADIENT, np.ones((3, 1), np.uint8))
    edges = (steps > contrast) & is_free
    # The tails of a line's letters would pass for a dotted rule.
    dots = (edges & ~grown(~is_free, int(2 * gap))).view(np.uint8)
    dotted = cv2.morphologyEx(dots, cv2.MORPH_CLOSE, np.ones((1, int(gap) | 1), np.uint8))
    bar = np.ones((1, int(shortest) | 1), np.uint8)
    runs = cv2.morphologyEx(cv2.max(edges.view(np.uint8), dotted), cv2.MORPH_OPEN, bar, borderValue=(0,))
    blobs = blobs_of(runs > 0)[1][1:]
    left, top, width, height, _ = blobs[np.argsort(-blobs[:, 2], kind="stable")[:_MOST]].T
    is_thin = height < shortest / 2 + width / 100
    return Rules(top + height / 2, left.astype(float), (left + width).astype(float)).where(is_thin)


def ruling_of(grey: Array, is_free: Array, unit: float, contrast: float, typed: Iterable[Box] = ()) -> Ruling:
    """From a flat picture, where it is free of writing. A rule stands out by the `contrast`, of 255.

    `typed` are level rules that a typewriter made of dashes.
    """
    level = _level_rules(grey, is_free, contrast, _SHORTEST_LEVEL * unit, _DOTS * unit)
    turned = cv2.transpose(grey), cv2.transpose(is_free.view(np.uint8)) > 0
    upright = _level_rules(*turned, contrast, _SHORTEST_UPRIGHT * unit, _DOTS * unit / 2)
    more = np.reshape([((box.top + box.bottom) / 2, box.left, box.right) for box in typed], (-1, 3)).T
    level = Rules(*np.hstack([[level.places, level.starts, level.stops], more]))
    return Ruling(level, upright, unit)
