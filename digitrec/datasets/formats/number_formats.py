"""What a workbook's cell shows, by its number format. A currency or a unit is no part of a number."""

import calendar
import datetime
import operator
import re
from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction
from functools import cache

Pieces = tuple[str, ...]
Moment = datetime.date | datetime.time | datetime.timedelta

_EXACT_DIGITS = 15  # A spreadsheet turns any further ones into zeros.
_GENERAL_DECIMALS = 9  # The format General shows no more.
_ROUNDING = Context(prec=400, rounding=ROUND_HALF_UP)  # Room for any float.
_PIECE = re.compile(r'"[^"]*"|[\\_*].|\[.*?]|general|am/pm|a/p|e[-+]|y+|m+|d+|h+|s+|.', re.IGNORECASE)
_CONDITION = re.compile(r"\[([<>=]+) *(-?\d*\.?\d+)]")
_COMPARE = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "<>": operator.ne}
_PLACES = ("0", "#", "?")
_OF_A_NUMBER = (*_PLACES, ".", ",")
_TIME_UNIT = re.compile(r"[ymdhs]+|\[(h+|m+|s+)]")
# Dates that each computer shows in its own way. openpyxl has the first two codes for Excel's built-in ones.
_LOCAL_DATE = re.compile(r"mm-dd-yy$|m/d/yy h:mm$|\[\$-(F800|x-sysdate)]", re.IGNORECASE)
_DAY_ZERO = datetime.datetime(1899, 12, 30)


@cache
def _sections(form: str) -> list[Pieces]:
    """For positive numbers, negative ones and zero, unless they state other conditions."""
    sections: list[Pieces] = [()]
    for piece in _PIECE.findall(form):
        if piece == ";":
            sections.append(())
        else:
            sections[-1] += (piece,)
    for_numbers = [section for section in sections[:3] if "@" not in section]
    return for_numbers or [("General",)]


def _section_for(value: float, form: str) -> Pieces:
    sections = _sections(form)
    usual_signs = (">" if len(sections) > 2 else ">=", "<")
    for section, usual_sign in zip(sections[:-1], usual_signs, strict=False):
        stated = next(filter(None, map(_CONDITION.fullmatch, section)), None)
        sign, bound = stated.groups() if stated else (usual_sign, "0")
        if _COMPARE.get(sign, operator.eq)(value, float(bound)):
            return section
    return sections[-1]


def _literal(piece: str) -> str:
    if piece[0] in "[_*":  # Colours, conditions and padding show nothing.
        return ""
    if piece[0] == "\\":
        return piece[1:]
    return piece.strip('"')


def _rounded(size: Decimal, decimals: int) -> tuple[str, str]:
    """The digits before the point and after it, without needless zeros."""
    rounded = size.quantize(Decimal(1).scaleb(-decimals), context=_ROUNDING)
    whole, _, rest = f"{rounded:f}".partition(".")
    return whole.lstrip("0"), rest.rstrip("0")


def _general(size: Decimal, exact: bool) -> str:
    if exact or size.adjusted() < -_GENERAL_DECIMALS:
        return f"{size:g}"
    whole, rest = _rounded(size, _GENERAL_DECIMALS)
    return f"{whole or 0}.{rest}".rstrip(".")


def _fraction(size: Decimal, has_whole: bool, below: str) -> str:
    """`below` is the format's denominator: a number, or places for its digits."""
    whole = int(size) if has_whole else 0
    if below[0] in _PLACES:
        nearest = Fraction(size - whole).limit_denominator(10 ** len(below) - 1)
        numerator, denominator = nearest.as_integer_ratio()
    else:
        denominator = int(below)
        numerator = int((size - whole) * denominator + Decimal("0.5"))
    if has_whole and numerator in (0, denominator):
        return str(whole + numerator // denominator)
    return f"{whole or ''} {numerator}/{denominator}".strip()


def _whole_part(digits: str, pieces: Pieces, grouped: bool) -> str:
    """The places fill from the right, around any literals, as in 01-234. The first takes the digits that are left."""
    places = "".join(piece for piece in pieces if piece in _PLACES)
    digits = digits.zfill(len(places.lstrip("#?")))
    if grouped:
        return re.sub(r"(?<=\d)(?=(\d{3})+$)", ",", digits)
    if not places:
        return digits
    left = list(digits)
    shown = ""
    for piece in reversed(pieces[pieces.index(places[0]) :]):
        if piece in _PLACES:
            shown = (left.pop() if left else "") + shown
        elif piece != ",":
            shown = _literal(piece) + shown
    return re.sub(r"^\D+|\D+$", "", "".join(left) + shown)


def _digits(size: Decimal, pieces: Pieces, exact: bool) -> str:
    code = "".join(piece for piece in pieces if piece in _OF_A_NUMBER)
    point = pieces.index(".") if "." in pieces else len(pieces)
    decimal_places = "".join(piece for piece in pieces[point:] if piece in _PLACES)
    if exact:
        whole, rest = _rounded(size, _EXACT_DIGITS)
    else:
        last_commas = len(code) - len(code.rstrip(","))  # Each leaves out three digits.
        whole, rest = _rounded(size / 1000**last_commas, len(decimal_places))
    grouped = not exact and bool(re.search("[0#?],[0#?]", code))
    whole = _whole_part(whole, pieces[:point], grouped)
    rest = rest.ljust(len(decimal_places.rstrip("#?")), "0")
    if rest:
        return f"{whole}.{rest}"
    return "0" if exact and not whole else whole


def _size_shown(size: Decimal, pieces: Pieces, exact: bool) -> str:
    code = "".join(piece.upper() for piece in pieces if piece[0] not in '"[_*').replace("\\ ", " ")
    exponent = re.search(r"(?:\.([0#?]*))?E[-+]", code)
    fraction = re.search(r"([0#?] +)?[0#?]*\?/([0#?]+|\d+)", code)
    places = [n for n, piece in enumerate(pieces) if piece in _OF_A_NUMBER]
    shows_no_digit = not places or (not size and "0" not in pieces)  # Such as the dash that an account has for zero.
    if "GENERAL" in code or (exact and (exponent or fraction or shows_no_digit)):
        return _general(size, exact)
    if exponent:
        decimals = len(exponent[1] or "")
        return f"{float(size):.{decimals}E}"
    if fraction:
        return _fraction(size, bool(fraction[1]), fraction[2])
    if shows_no_digit:
        return "".join(_literal(piece) for piece in pieces if piece not in _OF_A_NUMBER).strip("$€£¥ ")
    number = pieces[places[0] : places[-1] + 1]
    if "%" in pieces:
        return _digits(size * 100, number, exact) + "%"
    return _digits(size, number, exact)


def number_shown(value: float, form: str, exact: bool = False) -> str:
    """With a decimal point, and a minus however the format marks it. `exact` adds its zeros, but drops no digit."""
    if not abs(value) < 10**_EXACT_DIGITS:
        return f"{value:.5E}"
    if form == "General" and isinstance(value, int):  # Most pixels are, and there are millions.
        return str(value)
    size = Decimal(f"{abs(value):.{_EXACT_DIGITS}g}")
    shown = _size_shown(size, _section_for(value, form), exact)
    if value < 0 and re.search("[1-9]", shown):
        return "-" + shown
    return shown


def _as_datetime(value: Moment) -> datetime.datetime:
    if isinstance(value, datetime.datetime):
        return value
    if isinstance(value, datetime.timedelta):
        return _DAY_ZERO + abs(value)
    if isinstance(value, datetime.time):
        return datetime.datetime.combine(_DAY_ZERO, value)
    return datetime.datetime.combine(value, datetime.time())


def _fixed_codes(at: datetime.datetime) -> dict[str, str]:
    """The codes that show the same wherever they stand."""
    month = calendar.month_name[at.month]
    day = calendar.day_name[at.weekday()]
    half = "AM" if at.hour < 12 else "PM"
    return {
        "y": f"{at:%y}",
        "yy": f"{at:%y}",
        "yyy": str(at.year),
        "yyyy": str(at.year),
        "mmm": month[:3],
        "mmmm": month,
        "mmmmm": month[0],
        "ddd": day[:3],
        "dddd": day,
        "am/pm": half,
        "a/p": half[0],
    }


def _unit_letters(codes: list[str]) -> str:
    """The letter of each unit of time among the codes."""
    return "".join(code.strip("[]")[0] for code in codes if _TIME_UNIT.fullmatch(code))


def _unit_value(at: datetime.datetime, codes: list[str], position: int) -> int:
    code = codes[position]
    if code[0] == "[":  # All the time that has elapsed.
        seconds = int((at - _DAY_ZERO).total_seconds())
        return seconds // {"h": 3600, "m": 60, "s": 1}[code[1]]
    if code[0] == "m":
        follows_hours = _unit_letters(codes[:position]).endswith("h")
        precedes_seconds = _unit_letters(codes[position + 1 :]).startswith("s")
        return at.minute if follows_hours or precedes_seconds else at.month
    if code[0] == "h" and ("am/pm" in codes or "a/p" in codes):
        return at.hour % 12 or 12
    return {"d": at.day, "h": at.hour, "s": at.second}.get(code[0], at.year)


def moment_shown(value: Moment, form: str) -> str:
    """A date or a time. One whose look depends on the computer is given in full, as 2026-02-01 00:00:00."""
    pieces = _sections(form)[0]
    codes = [piece.lower() for piece in pieces]
    if _LOCAL_DATE.match(form) or not any(map(_TIME_UNIT.fullmatch, codes)):
        return str(_as_datetime(value))
    half_the_last_place = datetime.timedelta(seconds=0.5 / 10 ** codes.count("0"))
    at = _as_datetime(value) + half_the_last_place
    fixed = _fixed_codes(at)
    decimals = iter(f"{at:%f}")
    shown = ""
    for position, code in enumerate(codes):
        if code in fixed:
            shown += fixed[code]
        elif _TIME_UNIT.fullmatch(code):
            shown += str(_unit_value(at, codes, position)).zfill(len(code.strip("[]")))
        elif code == "0":
            shown += next(decimals, "0")
        else:
            shown += _literal(pieces[position])
    if isinstance(value, datetime.timedelta) and value < datetime.timedelta():
        return "-" + shown.strip()
    return shown.strip()
