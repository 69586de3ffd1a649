"""What the numbers of a column look like: inferred from its cells, or stated in a form."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from digitrec.pages.cells.table import ColumnFormat
from digitrec.pages.cells.values import Parts, parts_of

_FEWEST = 5  # Numbers. Fewer show no format.
_MOSTLY = 0.7  # Of a column's numbers: those that must agree.
_ECHO = 0.25  # The same, where the rest of the table has that format too. Points fade a column at a time.
_UNIFORM = 0.9  # Of the numbers. If so many have one length, a single other one is an exception.
_COMMON = 0.15  # Of the numbers. A length or a sign that so many have is as likely as any.
_UNSEEN = 0.1  # What counts for a length or a sign that no other number has.
_OUT_OF_RANGE = 0.2  # The weight of a value that lies further from all the others than they span.
_RAREST = 0.01  # The least weight, so that a clear exception survives in a table of any size.


@dataclass(frozen=True)
class Format:
    """The shape of a column's numbers."""

    expression: str  # A regular expression that they match.
    point: str  # The table's decimal mark.
    decimals: int | None = None  # None for dates and the like, and for a pattern that a form states.
    seen: list[Parts] = field(default_factory=list)  # The numbers that it was inferred from, by value.
    _counts: Counter[int | str] = field(default_factory=Counter, init=False)  # Of each length, and of each sign.

    def __post_init__(self) -> None:
        self._counts.update([len(one.whole) for one in self.seen] + [one.sign for one in self.seen])

    def allows(self, text: str) -> bool:
        """Whether the text has this shape."""
        return bool(re.fullmatch(self.expression, text))

    def mended(self, text: str) -> str | None:
        """The one text of this shape that has the same digits. A point may have faded, or may look like a dash."""
        digits = re.sub(r"\D", "", text)
        marked = [f"{digits[:n]}{self.point}{digits[n:]}" for n in range(len(digits))]
        for sign in ("-", "") if text.startswith("-") else ("",):
            # A dash that is taken for the point must stand where the point does.
            options = marked if sign or not text.startswith("-") else marked[:1]
            if len(found := [sign + one for one in options if self.allows(sign + one)]) == 1:
                return found[0]
        return None

    def _others(self, feature: int | str, is_own: bool) -> int:
        return max(0, self._counts[feature] - is_own)

    def usualness(self, parts: Parts, own: Parts | None) -> float:
        """From 0 to 1, by its length, sign and size among the other numbers. `own` is this cell's among them."""
        if len(self.seen) < _FEWEST:
            return 1
        length = len(parts.whole)
        of_its_length = self._others(length, bool(own and len(own.whole) == length))
        of_its_sign = self._others(parts.sign, bool(own and own.sign == parts.sign))
        weight = 1.0
        for count in of_its_length, of_its_sign:
            weight *= min(1, (count + _UNSEEN) / (_COMMON * len(self.seen)))
        low = self.seen[1 if self.seen[0] == own else 0].value
        high = self.seen[-2 if self.seen[-1] == own else -1].value
        is_in_range = 2 * low - high <= parts.value <= 2 * high - low
        return max(_RAREST, weight if is_in_range else _OUT_OF_RANGE * weight)

    def is_exception(self, text: str, own: Parts | None) -> bool:
        """Whether it breaks the shape, or is the only one of its length where all the others agree."""
        if not self.allows(text):
            return True
        parts = parts_of(text, self.point)
        lengths = [count for feature, count in self._counts.items() if isinstance(feature, int)]
        if not parts or not lengths:
            return False
        is_alone = not self._others(len(parts.whole), bool(own and len(own.whole) == len(parts.whole)))
        return is_alone and max(lengths) >= _UNIFORM * len(self.seen)

    def described(self, is_carried: bool, counts: bool, is_stated: bool) -> ColumnFormat:
        """What its table keeps of it."""
        least, most = (str(self.seen[0].value), str(self.seen[-1].value)) if self.seen else (None, None)
        return ColumnFormat(self.expression, self.decimals, least, most, is_carried, counts, is_stated)


def _of_numbers(decimals: int, numbers: Sequence[Parts], point: str) -> Format:
    seen = sorted((one for one in numbers if len(one.decimals) == decimals), key=lambda one: one.value)
    between = re.escape("," if point == "." else ".")
    whole = r"\d*" if decimals and not all(one.whole for one in seen) else r"\d+"
    if sum(one.is_grouped for one in seen) > len(seen) / 10:
        whole = rf"\d{{1,3}}({between}\d{{2,3}})*"
    # A lone minus among leading points is one of them.
    negative, pointed = sum(bool(one.sign) for one in seen), sum(not one.whole for one in seen)
    sign = "-?" if negative > pointed / 10 or not pointed else ""
    return Format(sign + whole + (rf"{re.escape(point)}\d{{{decimals}}}" if decimals else ""), point, decimals, seen)


def _commonest(numbers: Sequence[Parts]) -> tuple[int, float]:
    """How many decimals most have, and the share that has them."""
    ((decimals, count),) = Counter(len(one.decimals) for one in numbers).most_common(1) or [(0, 0)]
    return decimals, count / max(1, len(numbers))


def _of_templates(texts: Sequence[str], point: str) -> Format | None:
    """For dates, times and numbers in groups."""
    shapes = Counter(r"\d+".join(map(re.escape, re.split(r"\d+", text))) for text in texts)
    ((shape, count),) = shapes.most_common(1)
    return Format(shape, point) if count >= _MOSTLY * len(texts) else None


def formats_of(columns: Sequence[Sequence[str]], point: str) -> list[Format | None]:
    """Infer each column's format from its texts that are fairly sure. None where a column shows none."""
    numbers = [list(filter(None, (parts_of(text, point) for text in texts))) for texts in columns]
    fractions = [one for own in numbers for one in own if one.decimals]
    usual = _commonest(fractions)[0] if len(fractions) >= _ECHO * sum(map(len, numbers)) else 0

    def agrees(own: Sequence[Parts]) -> bool:
        decimals, share = _commonest(own)
        has_its_own = decimals not in (0, usual) and share >= _MOSTLY and len(own) >= _FEWEST
        alike = sum(len(one.decimals) == usual for one in own)
        without_a_point = sum(not one.decimals for one in own) if usual else 0
        is_mixed = alike + without_a_point < _MOSTLY * len(own)
        return not (has_its_own or is_mixed) and alike >= (_ECHO if usual else _MOSTLY) * len(own)

    is_like_the_rest = list(map(agrees, numbers))
    pooled = [one for own, is_like in zip(numbers, is_like_the_rest, strict=True) if is_like for one in own]
    found: list[Format | None] = []
    for texts, own, is_like in zip(columns, numbers, is_like_the_rest, strict=True):
        decimals, share = _commonest(own)
        if len(texts) >= _FEWEST and len(own) < len(texts) / 2:
            found.append(_of_templates(texts, point))
        elif is_like and len(pooled) >= _FEWEST and texts:
            # A short or faded column leans on the others. A full one may have a range of its own.
            is_full = decimals == usual and share * len(own) >= 2 * _FEWEST and all(one.whole for one in pooled)
            found.append(_of_numbers(usual, own if is_full else pooled, point))
        else:
            found.append(_of_numbers(decimals, own, point) if len(own) >= _FEWEST and share >= _MOSTLY else None)
    return found


def counting(texts: Sequence[str | None]) -> dict[int, str]:
    """For a column whose numbers mostly rise by one, such as the days: the number that is due in each of its rows."""
    starts = {row: int(text) - row for row, text in enumerate(texts) if text and text.isdecimal()}
    ((start, count),) = Counter(starts.values()).most_common(1) or [(0, 0)]
    if count < max(_FEWEST, _MOSTLY * sum(map(bool, texts))):
        return {}
    rows = [row for row, own in starts.items() if own == start]
    width = min(len(texts[row] or "") for row in rows)
    return {row: f"{start + row:0{width}}" for row in range(rows[0], rows[-1] + 1)}
