"""A cell as one text, as `table` prints it and as a person types it."""

import re
import unicodedata
from dataclasses import dataclass
from typing import NamedTuple

from digitrec.pages.cells.table import Cell, Status
from digitrec.pages.cells.values import parts_of
from digitrec.report.tables import printable

_WITHOUT_A_TEXT: dict[Status, str] = {"blank": "", "dash": "-", "rejected": "?", "unreadable": "?", "text": "(text)"}
_STATUSES = {text: status for status, text in _WITHOUT_A_TEXT.items()}  # A person's ? says that it is unreadable.
_NUMBER = re.compile(r"-?[.,]?\d+([.,:/-]\d+)*", re.ASCII)
_RAISED = re.compile("[⁻⁰¹²³⁴-⁹]+")
_CURRENCY = r"(?:(?:US|[ACR])?[$€£¥₹]|USD|EUR|GBP|CHF)"
_AMOUNT = re.compile(
    rf"""
    (?P<open>\(\ ?)? (?P<sign>[-+])? \ ? {_CURRENCY}? \ ? (?P<opens>\(\ ?)? (?P<signed>[-+])?
    (?P<digits> \d{{1,3}}(?:[\ '’]\d{{3}})+(?:[.,]\d+)? | [.,]?\d+(?:[.,]\d+)* )
    (?P<late>-)? (?:\ ?(?:%|{_CURRENCY}))? (?P<close>\ ?\))? (?:\ ?%)?
    (?P<mark>\ ?[*†‡§¶]+ | \^[\w,*†‡-]{{1,7}})?
    """,
    re.VERBOSE | re.ASCII,
)


class Typed(NamedTuple):
    """What a text stands for."""

    status: Status
    text: str | None = None
    words: str | None = None


def as_typed(cell: Cell) -> str:
    """Its number or its words, or else what stands for its status."""
    return printable(cell.text or cell.words or _WITHOUT_A_TEXT[cell.status])


@dataclass(frozen=True)
class Amount:
    """A number, without what is written around it."""

    text: str
    is_bracketed: bool = False
    says_more: bool = False  # Something is left out that a reader may want to know, such as a footnote's mark.


def _plain(text: str) -> str:
    """With the usual digits and signs. A raised digit follows a ^, or 5² would become 52."""
    text = _RAISED.sub(lambda raised: f"^{raised[0]}", text.strip())
    if not any(unicodedata.name(character, "").startswith("VULGAR") for character in text):
        text = unicodedata.normalize("NFKC", text)
    return re.sub("[−–—‐‑‒]", "-", text.replace("·", "."))


def amount_in(written: str) -> Amount | None:
    """None for what is more than one number, such as a range, a bound or a power."""
    found = _AMOUNT.fullmatch(_plain(written))
    if not found or bool(found["open"] or found["opens"]) != bool(found["close"]):
        return None
    digits, mark = re.sub("[ '’]", "", found["digits"]), found["mark"] or ""
    signs = "".join(filter(None, found.group("sign", "signed", "late")))
    is_a_power = digits == "10" and re.fullmatch(r"\^-?\d+", mark)
    if not parts_of(digits, ".") or len(signs) > 1 or is_a_power:
        return None
    return Amount("-" * (signs == "-") + digits, bool(found["close"]) and not signs, bool(mark))


def content_of(typed: str) -> Typed:
    """Of a cell for which a person has typed this. Brackets make a negative, as in accounts."""
    plain = _plain(typed)
    if (amount := amount_in(typed)) and not amount.says_more:
        return Typed("number", "-" * amount.is_bracketed + amount.text)
    if _NUMBER.fullmatch(plain):
        return Typed("number", plain)
    if plain in _STATUSES:
        return Typed(_STATUSES[plain])
    return Typed("text", words=typed.strip())


def was_right(read: str, typed: str, point: str) -> bool:
    """Whether the workbook had what a person then typed. A cell that was not read had nothing."""
    first = content_of(read)
    if first.status == "text":
        return bool(first.words) and read.casefold().split() == typed.casefold().split()
    return first.status != "unreadable" and agree(read, typed, point)


def agree(one: str, other: str, point: str) -> bool:
    """Whether two such texts say the same. Numbers do if their values are equal, and words always do."""
    first, second = content_of(one), content_of(other)
    first_parts, second_parts = parts_of(first.text, point), parts_of(second.text, point)
    if first_parts and second_parts:
        return first_parts.value == second_parts.value
    return (first.status, first.text) == (second.status, second.text)
