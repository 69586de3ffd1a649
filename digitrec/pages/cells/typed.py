"""A cell as one text, as `table` prints it and as a person types it."""

import re
import unicodedata

from digitrec.pages.cells.table import Record
from digitrec.pages.cells.values import parts_of
from digitrec.report.tables import printable

_WITHOUT_A_TEXT = {"blank": "", "dash": "-", "rejected": "?", "unreadable": "?", "text": "(text)"}
_STATUSES = {text: status for status, text in _WITHOUT_A_TEXT.items()}  # A person's ? says that it is unreadable.
_NUMBER = re.compile(r"-?[.,]?\d+([.,:/-]\d+)*", re.ASCII)
_SPACED_THOUSANDS = re.compile(r"-?\d{1,3}([ '’]\d{3})+([.,]\d+)?")


def as_typed(cell: Record) -> str:
    """Its number or its words, or else what stands for its status."""
    return printable(cell["text"] or cell["words"] or _WITHOUT_A_TEXT[cell["status"]])


def content_of(typed: str) -> Record:
    """The status, the text and the words of a cell for which a person has typed this."""
    plain = typed.strip()
    if not any(unicodedata.category(character) == "No" for character in plain):  # Or 5² would become 52.
        plain = unicodedata.normalize("NFKC", plain)
    plain = re.sub(r"^\+(?=[\d.,])", "", re.sub("[−–—]", "-", plain.replace("·", ".")))
    if _SPACED_THOUSANDS.fullmatch(plain):
        plain = re.sub("[ '’]", "", plain)
    if _NUMBER.fullmatch(plain):
        return {"status": "number", "text": plain, "words": None}
    if plain in _STATUSES:
        return {"status": _STATUSES[plain], "text": None, "words": None}
    return {"status": "text", "text": None, "words": typed.strip()}


def agree(one: str, other: str, point: str) -> bool:
    """Whether two such texts say the same. Numbers do if their values are equal, and words always do."""
    first, second = content_of(one), content_of(other)
    first_parts, second_parts = parts_of(first["text"], point), parts_of(second["text"], point)
    if first_parts and second_parts:
        return first_parts.value == second_parts.value
    return (first["status"], first["text"]) == (second["status"], second["text"])
