"""Excel workbooks, with each cell as it is shown."""

import calendar
import csv
import datetime
import io
import operator
import re
import tempfile
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction
from functools import cache
from itertools import repeat
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

from digitrec._util.errors import InputError
from digitrec._util.files import encoding_of
from digitrec._util.limits import check_size
from digitrec.datasets.formats.text import NARROW, UNCOMPUTED, number

# --- What a workbook's cell shows, by its number format. A currency or a unit is no part of a number.

_EXACT_DIGITS = 15  # A spreadsheet turns any further ones into zeros.
_GENERAL_DECIMALS = 9  # The format General shows no more.
_ROUNDING = Context(prec=400, rounding=ROUND_HALF_UP)  # Room for any float.
_PIECE = re.compile(r'"[^"]*"|[\\_*].|\[.*?]|general|am/pm|a/p|e[-+]|y+|m+|d+|h+|s+|.', re.IGNORECASE)
_CONDITION = re.compile(r"\[([<>=]+) *(-?\d*\.?\d+)]")
_COMPARE = {"<": "lt", "<=": "le", ">": "gt", ">=": "ge", "=": "eq", "<>": "ne"}
_PLACES = ("0", "#", "?")
# Dates that each computer shows in its own way. openpyxl has the first two codes for Excel's built-in ones.
_LOCAL_DATE = re.compile(r"mm-dd-yy$|m/d/yy h:mm$|\[\$-(F800|x-sysdate)]", re.IGNORECASE)
_DAY_ZERO = datetime.datetime(1899, 12, 30)

Pieces = tuple[str, ...]
Moment = datetime.date | datetime.time | datetime.timedelta


@cache
def _sections(form: str) -> list[Pieces]:
    """For positive numbers, negative ones and zero, unless they state other conditions."""
    sections: list[Pieces] = [()]
    for piece in _PIECE.findall(form):
        if piece == ";":
            sections.append(())
        else:
            sections[-1] += (piece,)
    return [one for one in sections[:3] if "@" not in one] or [("General",)]


def _section_for(value: float, form: str) -> Pieces:
    sections = _sections(form)
    usual = [(">" if len(sections) > 2 else ">=", "0"), ("<", "0")]
    for section, condition in zip(sections[:-1], usual, strict=False):
        sign, bound = next((found.groups() for found in map(_CONDITION.fullmatch, section) if found), condition)
        if getattr(operator, _COMPARE.get(sign, "eq"))(value, float(bound)):
            return section
    return sections[-1]


def _literal(piece: str) -> str:
    """Colours, conditions and padding show nothing."""
    return "" if piece[0] in "[_*" else piece[1:] if piece[0] == "\\" else piece.strip('"')


def _rounded(size: Decimal, decimals: int) -> tuple[str, str]:
    """The digits before the point and after it, without needless zeros."""
    whole, _, rest = f"{size.quantize(Decimal(1).scaleb(-decimals), context=_ROUNDING):f}".partition(".")
    return whole.lstrip("0"), rest.rstrip("0")


def _general(size: Decimal, exact: bool) -> str:
    if exact or size.adjusted() < -_GENERAL_DECIMALS:
        return f"{size:g}"
    whole, rest = _rounded(size, _GENERAL_DECIMALS)
    return f"{whole or 0}.{rest}".rstrip(".")


def _fraction(size: Decimal, has_whole: bool, below: str) -> str:
    whole = int(size) * has_whole
    if below[0] in _PLACES:
        above, parts = Fraction(size - whole).limit_denominator(10 ** len(below) - 1).as_integer_ratio()
    else:
        above, parts = int((size - whole) * int(below) + Decimal("0.5")), int(below)
    if has_whole and above in (0, parts):
        return str(whole + bool(above))
    return f"{whole or ''} {above}/{parts}".strip()


def _whole_part(digits: str, pieces: Pieces, grouped: bool) -> str:
    """The places fill from the right, around any literals, as in 01-234. The first takes the digits that are left."""
    places = "".join(piece for piece in pieces if piece in _PLACES)
    digits = digits.zfill(len(places.lstrip("#?")))
    if grouped or not places:
        return re.sub(r"(?<=\d)(?=(\d{3})+$)", ",", digits) if grouped else digits
    padded = digits.rjust(len(places), "\0")
    spare = len(padded) - len(places) + 1
    filling = iter([padded[:spare], *padded[spare:]])
    shown = "".join(next(filling) if piece in _PLACES else _literal(piece) for piece in pieces if piece != ",")
    return re.sub(r"^\D+|\D+$|\0", "", shown)


def _digits(size: Decimal, pieces: Pieces, exact: bool) -> str:
    code = "".join(piece for piece in pieces if piece in (*_PLACES, ".", ","))
    point = pieces.index(".") if "." in pieces else len(pieces)
    after = "".join(piece for piece in pieces[point:] if piece in _PLACES)
    if not exact:
        size /= 1000 ** (len(code) - len(code.rstrip(",")))  # Each last comma leaves out three digits.
    whole, rest = _rounded(size, _EXACT_DIGITS if exact else len(after))
    whole = _whole_part(whole, pieces[:point], not exact and bool(re.search("[0#?],[0#?]", code)))
    rest = rest.ljust(len(after.rstrip("#?")), "0")
    return f"{whole}.{rest}" if rest else whole or "0" * exact


def _size_shown(size: Decimal, pieces: Pieces, exact: bool) -> str:
    code = "".join(piece.upper() for piece in pieces if piece[0] not in '"[_*').replace("\\ ", " ")
    if "GENERAL" in code:
        return _general(size, exact)
    if exponent := re.search(r"(?:\.([0#?]*))?E[-+]", code):
        return _general(size, exact) if exact else f"{float(size):.{len(exponent[1] or '')}E}"
    if fraction := re.search(r"([0#?] +)?[0#?]*\?/([0#?]+|\d+)", code):
        return _general(size, exact) if exact else _fraction(size, bool(fraction[1]), fraction[2])
    places = [n for n, piece in enumerate(pieces) if piece in (*_PLACES, ".", ",")]
    if not places or (not size and "0" not in pieces):  # Such as the dash that an account has for zero.
        literals = (_literal(piece) for n, piece in enumerate(pieces) if n not in places)
        return _general(size, exact) if exact else "".join(literals).strip("$€£¥ ")
    number = pieces[places[0] : places[-1] + 1]
    return _digits(size * 100, number, exact) + "%" if "%" in pieces else _digits(size, number, exact)


def number_shown(value: float, form: str, exact: bool = False) -> str:
    """With a decimal point, and a minus however the format marks it. `exact` adds its zeros, but drops no digit.

    Examples
    --------
    >>> number_shown(43.375, "0.0"), number_shown(1.1 * 3, "General"), number_shown(1234, "00-000")
    ('43.4', '3.3', '01-234')
    """
    if not abs(value) < 10**_EXACT_DIGITS:
        return f"{value:.5E}"
    if form == "General" and isinstance(value, int):  # Most pixels are, and there are millions.
        return str(value)
    shown = _size_shown(Decimal(f"{abs(value):.{_EXACT_DIGITS}g}"), _section_for(value, form), exact)
    return "-" * bool(value < 0 and re.search("[1-9]", shown)) + shown


def _as_datetime(value: Moment) -> datetime.datetime:
    if isinstance(value, datetime.timedelta):
        return _DAY_ZERO + abs(value)
    if isinstance(value, datetime.time):
        return datetime.datetime.combine(_DAY_ZERO, value)
    return value if isinstance(value, datetime.datetime) else datetime.datetime.combine(value, datetime.time())


def moment_shown(value: Moment, form: str) -> str:
    """A date or a time. One whose look depends on the computer is given in full, as 2026-02-01 00:00:00.

    Examples
    --------
    >>> moment_shown(datetime.datetime(2026, 2, 1, 9, 5), "dd/mm/yy h:mm")
    '01/02/26 9:05'
    """
    pieces = _sections(form)[0]
    codes = [piece.lower() for piece in pieces]
    units = [n for n, code in enumerate(codes) if re.fullmatch(r"[ymdhs]+|\[(h+|m+|s+)]", code)]
    if _LOCAL_DATE.match(form) or not units:
        return str(_as_datetime(value))
    decimals = codes.count("0")
    at = _as_datetime(value) + datetime.timedelta(seconds=0.5 / 10**decimals)  # The last place is rounded.
    has_half_days, seconds = {"am/pm", "a/p"} & set(codes), int((at - _DAY_ZERO).total_seconds())
    numbers = {"d": at.day, "m": at.month, "h": (at.hour - 1) % 12 + 1 if has_half_days else at.hour, "s": at.second}
    elapsed = {"h": seconds // 3600, "m": seconds // 60, "s": seconds}
    month, day = calendar.month_name[at.month], calendar.day_name[at.weekday()]
    words = {"yy": f"{at:%y}", "yyyy": str(at.year), "mmm": month[:3], "mmmm": month, "mmmmm": month[0]}
    words |= {"y": f"{at:%y}", "yyy": str(at.year), "ddd": day[:3], "dddd": day}
    words |= {"am/pm": "AM" if at.hour < 12 else "PM", "a/p": "AP"[at.hour // 12]}
    letters, fractions = [codes[n].strip("[]")[0] for n in units], iter(f"{at:%f}")
    shown = []
    for n, (piece, code) in enumerate(zip(pieces, codes, strict=True)):
        if code in words or n not in units:
            shown.append(words.get(code) or (next(fractions, "0") if code == "0" else _literal(piece)))
            continue
        place, width = units.index(n), len(code.strip("[]"))
        is_minutes = code[0] == "m" and (letters[:place][-1:] == ["h"] or letters[place + 1 :][:1] == ["s"])
        number = elapsed[code[1]] if code[0] == "[" else at.minute if is_minutes else numbers.get(code[0], at.year)
        shown.append(f"{number:0{width}}")
    is_negative = isinstance(value, datetime.timedelta) and value < datetime.timedelta()
    return "-" * is_negative + "".join(shown).strip()


# --- Excel workbooks.

_NO_STORED_VALUE = re.compile(
    rb"(</(\w+:)?f>|<(\w+:)?f [^>]*/>)\s*(<(\w+:)?v\s*/>|<(\w+:)?v></(\w+:)?v>)?\s*</(\w+:)?c>"
)
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")  # Strict Open XML has other names for its namespaces.
# All of the styles but the number formats. Programs write much there that openpyxl refuses, such as an empty fill.
_LOOKS = re.compile(
    rb"<((?:\w+:)?(?:fonts|fills|borders|cellStyleXfs|cellStyles|dxfs|tableStyles|colors|alignment))\b"
    rb"(?:[^>]*/>|.*?</\1>)",
    re.DOTALL,
)


@dataclass
class Worksheet:
    """One sheet of an open workbook."""

    title: str
    hidden: bool
    _values: Any
    _formulas: Any  # The same sheet with its formulas, if the workbook has some without a stored value.
    # Once the rows have been read: how many cells have a value and how many lack one, and the first of those.
    computed: int = 0
    uncomputed: int = 0
    first_uncomputed: str = ""

    def _text(self, cell: Any, formula: Any, exact: bool) -> str:
        # A formula whose value is the empty text has that type, and lacks nothing.
        if cell.value is None and formula and formula.data_type == "f" and cell.data_type not in ("s", "str"):
            if re.fullmatch('="[^"]*"', str(formula.value)):
                return formula.value
            self.uncomputed += 1
            self.first_uncomputed = self.first_uncomputed or formula.coordinate
            return UNCOMPUTED
        if cell.value is None:
            return ""
        self.computed += 1
        form = cell.number_format if cell.has_style else "General"
        if type(cell.value) in (int, float):
            return number_shown(cell.value, form, exact)
        return moment_shown(cell.value, form) if isinstance(cell.value, Moment) else str(cell.value)

    def rows(self, pixels: bool = True) -> Iterator[list[str]]:
        """Each cell as it is shown. With `pixels`, a row of many numbers may be an image, and is not rounded."""
        for sheet in filter(None, (self._values, self._formulas)):
            sheet.reset_dimensions()  # Some programs write a wrong size.
        formulas = self._formulas.iter_rows() if self._formulas else repeat(repeat(None))
        for row, own in zip(self._values.iter_rows(), formulas, strict=False):
            exact = pixels and sum(type(cell.value) in (int, float) for cell in row) >= NARROW
            yield list(map(self._text, row, own, repeat(exact)))


def _copy_plainly(path: Path, copy: Path) -> bool:
    """Write the workbook as openpyxl can read it. Tells whether any formula lacks a stored value."""
    lacks_values = False
    with zipfile.ZipFile(path) as archive, zipfile.ZipFile(copy, "w") as plain:
        check_size(path, size=sum(member.file_size for member in archive.infolist()))
        for name in archive.namelist():
            content = _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", archive.read(name))
            if name.startswith("xl/worksheets/") and (b"f>" in content or b"f " in content):
                lacks_values = lacks_values or bool(_NO_STORED_VALUE.search(content))
            plain.writestr(name, _LOOKS.sub(b"", content) if name == "xl/styles.xml" else content)
    return lacks_values


def xlsx_sheets(path: Path) -> Iterator[Worksheet]:
    """Each sheet, hidden ones too. The workbook closes after the last."""
    from openpyxl import load_workbook

    # It warns of the styles that it lacks.
    with tempfile.TemporaryDirectory(prefix="digitrec-") as folder, warnings.catch_warnings(action="ignore"):
        copy = Path(folder, "plain.xlsx")
        lacks_values = _copy_plainly(path, copy)
        with copy.open("rb") as file, copy.open("rb") as again:
            formulas = load_workbook(again, read_only=True) if lacks_values else None
            for sheet in load_workbook(file, read_only=True, data_only=True).worksheets:
                yield Worksheet(sheet.title, sheet.sheet_state != "visible", sheet, formulas and formulas[sheet.title])


# --- A spreadsheet as it stands: every row and cell as text, with no header told apart.

Rows = list[list[str]]
Fit = Callable[[Rows], int]
WORKBOOKS, TEXTS, UNSUPPORTED = (".xlsx", ".xlsm"), (".csv", ".tsv"), (".xls", ".ods", ".numbers")
_DELIMITERS = "\t;|,"  # Of two that give as many numbers, the first is taken: a comma may be a decimal one.
_WITH_COMMAS = re.compile(r"\W*\d+((,\d{3})+(\.\d+)?|(\.\d{3})*,\d+)[)%€ ]*")  # One number: 1,5 or 12,500.


def _rows_of_text(path: Path, fit: Fit) -> Rows:
    raw = path.read_bytes()
    # The numbers are the same in every code page, so the words may be spoilt.
    text = raw.decode(encoding_of(raw), errors="replace").lstrip("\ufeff")
    text = re.sub(r'^"?sep=.*?[\r\n]+|[\0\x1a]', "", text)
    tables = [list(csv.reader(io.StringIO(text, None), delimiter=one, skipinitialspace=True)) for one in _DELIMITERS]
    rows = max(tables, key=lambda rows: sum(number(cell) is not None for row in rows for cell in row))
    parted = [",".join(row) for row in rows if len(row) > 1]
    if rows is not tables[-1] or sum(map(bool, map(_WITH_COMMAS.fullmatch, parted))) <= len(parted) / 2:
        return rows
    column = [[",".join(row)] for row in rows]
    as_column, as_rows = fit(column), fit(rows)
    if as_column == as_rows:
        example = next(filter(_WITH_COMMAS.fullmatch, parted))
        raise InputError(
            f"A line such as {example} may be one number or several, and its page does not tell which. "
            "Check that the two belong together, or save it as .xlsx."
        )
    return column if as_column > as_rows else rows


def sheets_of(path: Path, fit: Fit = lambda rows: 0) -> list[Rows]:
    """The rows of a CSV, or of each visible sheet of a workbook.

    A line of 1,5 may be one number or two. `fit` settles that: it counts the cells that agree with the page.
    """
    if path.suffix.lower() in UNSUPPORTED:
        raise InputError(f"{path.suffix} files are not read. Save it as .xlsx or .csv.")
    try:
        check_size(path, size=path.stat().st_size)
        if path.suffix.lower() in WORKBOOKS:
            return [list(sheet.rows(pixels=False)) for sheet in xlsx_sheets(path) if not sheet.hidden]
        return [_rows_of_text(path, fit)]
    except InputError:
        raise
    except (OSError, csv.Error, BadZipFile, KeyError, SyntaxError, TypeError, ValueError, zlib.error) as error:
        raise InputError(f"It is damaged or locked ({error}). Save it again.") from None
