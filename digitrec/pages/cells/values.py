"""The value of a number's text. 1,234 needs its table to say which mark parts the decimals."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

_CONTESTED = 0.25  # Of the numbers that show one decimal mark. If as many show the other, neither is sure.
_PLAIN = re.compile(r"(-?)(\d*)(?:([.,])(\d+))?")
_GROUPED = re.compile(r"(-?)([1-9]\d{0,2}([.,])(?:\d{2,3}\3)*\d{3})(?:(?!\3)([.,])(\d+))?")


class Parts(NamedTuple):
    """A number as it is written."""

    sign: str
    whole: str  # Without marks between its thousands.
    mark: str
    decimals: str
    is_grouped: bool = False

    @property
    def value(self) -> Decimal:
        """Exact, with the decimals that were written."""
        return Decimal(f"{self.sign}{self.whole or 0}.{self.decimals}")


def parts_of(text: str | None, point: str) -> Parts | None:
    """None for what has no value, such as a date. `point` is the table's decimal mark."""
    if grouped := _GROUPED.fullmatch(text or ""):
        sign, whole, between, mark, decimals = grouped.groups("")
        if mark or between != point or whole.count(point) > 1:
            return Parts(sign, whole.replace(between, ""), mark, decimals, is_grouped=True)
    if plain := _PLAIN.fullmatch(text or ""):
        sign, whole, mark, decimals = plain.groups("")
        if whole or decimals:
            return Parts(sign, whole, mark, decimals)
    return None


def leading(text: str | None, point: str) -> str:
    """The sign and the whole part of a number, which a form may hand on to the numbers that lack them."""
    parts = parts_of(text, point)
    return parts.sign + parts.whole if parts else ""


def is_ambiguous(text: str) -> bool:
    """Whether its value depends on the table's decimal mark, as that of 12,500 does."""
    return parts_of(text, ".") != parts_of(text, ",")


def marks_shown(columns: Iterable[Sequence[str]]) -> Counter[str]:
    """How many numbers show that a point parts the decimals, as 12.5 and 1,234,500 do; and how many a comma."""
    shown = Counter[str]()
    for texts in columns:
        for text in texts:
            if not (parts := parts_of(text, ".")) or is_ambiguous(text):
                continue
            if parts.is_grouped:
                shown[parts.mark or ("," if "." in text else ".")] += 1
            # Among points, a lone comma is more likely a blotted point; and the other way round.
            elif parts.mark and 2 * sum(parts.mark in other for other in texts) >= sum(map(_has_a_mark, texts)):
                shown[parts.mark] += 1
    return shown


def _has_a_mark(text: str) -> bool:
    return "." in text or "," in text


def decimal_mark(columns: Iterable[Sequence[str]]) -> str:
    """A point, unless the texts of a table's columns show a decimal comma."""
    shown = marks_shown(columns)
    return "," if shown[","] > shown["."] else "."


def unclear_marks(sure: Sequence[Sequence[str]], likely: Sequence[Sequence[str]], point: str) -> list[bool]:
    """For each column, whether its 12.500 could be thousands or decimals. The `likely` texts hold the `sure`."""
    if shown := marks_shown(sure) or marks_shown(likely):
        return [shown.total() - shown[point] >= _CONTESTED * shown[point]] * len(likely)
    # Nothing shows the mark. But among whole numbers such as 985, three decimals would be odd.
    return [
        any("." in text for text in texts) and sum(map(str.isdecimal, texts)) >= _CONTESTED * len(texts)
        for texts in likely
    ]
