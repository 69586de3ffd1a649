"""From what a line shows to the text that a person would key in.

The network spells out a line: its digits and marks, and signs that are no part of any text. Some signs are there to
cast doubt: they stand for ink that the text leaves out, or for a symbol that has no ink. Currency, percent and plus
signs and apostrophes have no symbol at all, so it passes over them.
"""

import re

# Private-use characters, which no label can hold.
LETTER = "\ue000"  # A letter that is no part of a known unit; also a tick, a cross or a scribble.
TURNED = "\ue001"  # A digit that is upside down or on its side.
OPENING, CLOSING = "\ue002", "\ue003"  # Parentheses.
LATE_MINUS = "\ue004"  # A minus sign after the number.
UNIT = "\ue005"  # A letter of a unit or a currency that leaves the value as it is: kg, but not the k of 1.5k.
OTHER = "\ue006"  # Any other character, such as <, ±, ▲ or ½. With it, the line is no number.
RAISED = "\ue007"  # A footnote's mark or an exponent.
SPACE = "\ue008"  # Between two printed digits.
FADED = "\ue009"  # A point of which only the space is left.
STRUCK = "\ue00a"  # It leads a line that is struck out.
SIGNS = LETTER + TURNED + OPENING + CLOSING + LATE_MINUS + UNIT + OTHER + RAISED + SPACE + FADED + STRUCK
DIGITS, MARKS = "0123456789", ".,-/:"

# Why a number may not be all that its field says, from the gravest cause.
DOUBTS = {
    STRUCK: "it seems to be struck out",
    SPACE: "a gap parts it, so it may be two numbers",
    RAISED: "it has a raised mark, such as a footnote's or an exponent",
    LETTER: "it has letters that may change its meaning",
    FADED: "its point shows only as a gap",
}

_AS_KEYED = str.maketrans({UNIT: LETTER, FADED: ".", RAISED: None, SPACE: None, STRUCK: None})
# A word may lead, with its full stop or colon. One letter leads only an amount, as in R 12.50: B2 is a grade.
_BEFORE = rf"{LETTER}{{2,}}[.:]?|{LETTER}(?=\d[\d.,]*[.,]\d\d(?!\d))"
_AFTER = rf"{LETTER}+(?:[./]{LETTER}*)?"  # A unit, such as kg or km/h.
_NUMBER = re.compile(
    rf"(?P<early>[-{OPENING}])?(?:{_BEFORE})?(?P<body>[^{SIGNS}]*\d[^{SIGNS}]*?)"
    rf"(?:{_AFTER})?(?P<late>[{CLOSING}{LATE_MINUS}])?"
)
_MIXED_FRACTION = re.compile(rf"{SPACE}\d+/")
_ONE_NUMBER = re.compile(
    rf"""
    \d{{1,3}}({SPACE}\d{{3}})+([.,]\d+)?      # Spaces between thousands.
    | \d\d({SPACE}\d\d){{3,}}                 # A telephone number in pairs.
    | \d{{4}}({SPACE}\d{{4}}){{2,}}           # A card's number.
    """,
    re.VERBOSE,
)
_SPACED = re.compile(rf"[\d.,]*(?:{SPACE}[\d.,]*)+")
_AREA_CODE = re.compile(rf"(\d*){OPENING}(\d+){CLOSING}(-?\d[\d-]*)")
_USUAL = re.compile(
    r"""
    -?(\d+|\d*[.,]\d+)                                  # A count or a measurement.
    | -?\d{1,3}(,\d{2,3})*(,\d{3})(\.\d+)?              # With marks between thousands, or India's lakhs.
    | -?\d{1,3}(\.\d{3})+(,\d+)?
    | \d{1,4}/\d{1,4}(/\d{2,4})?                        # A date or a fraction.
    | [0-3]?\d\.[01]?\d\.(\d\d|\d{4})
    | \d{1,2}:[0-5]\d(:[0-5]\d)?([.,]\d+)?              # A time.
    | \d+(-\d+)+                                        # Groups, as of a telephone number.
    """,
    re.VERBOSE,
)


def keyed(spelling: str) -> str | None:
    """The text that a spelling stands for: empty for an empty field, and None for what is no number."""
    if _MIXED_FRACTION.search(spelling) or (spelling and not spelling.translate(_AS_KEYED)):
        return None
    spelling = spelling.translate(_AS_KEYED)
    if not any(sign in spelling for sign in SIGNS):
        is_only_marks = spelling and not any(map(str.isalnum, spelling))
        return None if is_only_marks else spelling
    if telephone := _AREA_CODE.fullmatch(spelling):
        return "".join(telephone.groups())
    number = _NUMBER.fullmatch(spelling)
    if not number or (number["early"] == OPENING) != (number["late"] == CLOSING):
        return None
    is_negative = number["early"] or number["late"]
    return "-" + number["body"].removeprefix("-") if is_negative else number["body"]


def doubt_about(spelling: str) -> str | None:
    """Why the text of this spelling may not be what its field means. None if ink and symbols match."""
    if all(map(_ONE_NUMBER.fullmatch, _SPACED.findall(spelling))):
        spelling = spelling.replace(SPACE, "")
    return next((cause for sign, cause in DOUBTS.items() if sign in spelling), None)


def is_usual(text: str) -> bool:
    """Whether a text has a shape in which people write numbers. 1.1.6 and 12- have not."""
    return bool(_USUAL.fullmatch(text))
