"""The text of a label, and the texts that are no label: placeholders, and what a spreadsheet made of a number."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

from digitrec.datasets.formats.rows import ABSENT, UNCOMPUTED
from digitrec.datasets.records import Records
from digitrec.runner.dataset import Why

# Beside stored pixels these may be damage, whereas someone wrote any other placeholder on purpose.
GAPS = ("", "nan", "NaN", "None")
# Na, na, Nan and none are not among them: they name syllables, letters and classes.
_PLACEHOLDERS = {*GAPS, ABSENT, "?", "NA", "NAN", "NaT", "\\N"}
_ANY_CASE = re.compile(r"[(<]?null[)>]?|#?n/a|n\.a\.|-nan|-?inf(inity)?|-?1\.#[a-z]+", re.IGNORECASE)
_LETTER = r"[^\W\d_]"
# Excel's, in capitals of any script: #N/A, #NV, #¡VALOR!, #ДЕЛ/0!. Then LibreOffice's: Err:502.
_ERROR_VALUE = re.compile(rf"#[¡¿]?{_LETTER}({_LETTER}|[/._ -]|(?<=/)0|(?=[!?]))+[!?]?")
_ERROR_CODE = re.compile(rf"{_LETTER}{{3,}}\.? ?:5\d\d")
# The short names of the months, in the languages of Europe's larger markets.
_MONTH = (
    "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|jän|mär|mrz|mai|okt|dez|fév|avr|juin|juil|aoû|déc|ene|abr|ago|"
    "dic|gen|mag|giu|lug|set|ott|fev|out|mrt|mei|maj|des|sty|lut|kwi|cze|lip|sie|wrz|paź|lis|gru|"
    "янв|фев|мар|апр|ма[йя]|июн|июл|авг|сен|окт|ноя|дек"
)
_CHANGED = re.compile(
    rf"""[-+]?\d([.,]\d+e[-+]?|e[-+])\d+                       # 1.2E+11
    | \#\#\#+                                                  # A column that was too narrow
    | \d\d?[-./ ]+({_MONTH}){_LETTER}?\.?                      # 01.Feb, from 1.2
    | ({_MONTH}){_LETTER}?[-./ ]+\d\d                          # Feb-50, from 2.50
    | \d\d?[月월]\ ?\d\d?[日일]
    | \d{{4}}-\d\d-\d\d[ T]\d\d:\d\d:\d\d(\.\d+)?              # A workbook's date""",
    re.IGNORECASE | re.VERBOSE,
)
# These may be what the pictures show, but then most of the labels are like them.
_DATE = re.compile(
    rf"""(\d{{4}}([-./])\ ?\d\d?\2\ ?\d\d?\.? | \d\d?([-./])\ ?(\d\d?|{_LETTER}{{3,}})\3\ ?(19|20)?\d\d)
        ([ T]\d\d?:\d\d.*)?                                    # 2026-02-01 or 1/2/26, perhaps with a time
    | \d\d?[-./ ]+({_LETTER}{{3,}}|[IVX]+)\.?                  # A day, and a month of any language
    | {_LETTER}{{3,}}\.?[-./ ]+(19|20)\d\d                     # A month and a year
    | \d{{4}}[年년]\ ?\d\d?[月월].*
    | \d\d?:\d\d:00(\ [AP]M)?                                  # From 12:30
    | \dE\d\d""",
    re.VERBOSE,
)
# A whole number, as programs write it. A spreadsheet's larger exponent is not here, since it may hide lost digits.
_WHOLE = re.compile(
    r"""[-+]?( \d+[.,]0*                  # 6.0000
    | \d([.,]\d+)?(e\+0\d|[eE][-+]0[0-2])  # R's 1e+05, and a spreadsheet's 6.00E+00
    | \d[.,]\d{15,}[eE]\+\d\d )            # NumPy's, with all of its digits""",
    re.VERBOSE,
)
_DAY_AND_MONTH = re.compile(r"\d\d?/\d\d?")
_GUARD = re.compile(r"""^="(.*)"$|^'(?=[-+=@.,\d])""")
_FULL_WIDTH = str.maketrans("０１２３４５６７８９", "0123456789")  # As East Asian keyboards type digits.

_VERBATIM = "If it is meant as it stands, set data.verbatim=true."
MISSING = Why("the label is missing", f"Fill it in. {_VERBATIM}")
_MANGLED = Why(
    "a spreadsheet has changed the label into a date or an exponent",
    f"Format that column as text, and type it again. {_VERBATIM}",
)
NO_VALUE = Why("the cell holds a formula with no stored value", "Open the workbook in a spreadsheet, and save it.")


def label_text(value: Any) -> str:
    """A label as text. A whole number written as a float loses its zeros, and full-width digits become plain."""
    text = (value.decode(errors="backslashreplace") if isinstance(value, bytes) else str(value)).strip()
    if text.isascii() and text.isdigit():
        return text
    if _WHOLE.fullmatch(text) and (number := float(text.replace(",", "."))).is_integer():
        return str(int(number))
    return text.translate(_FULL_WIDTH)


def unguarded(text: str) -> str:
    """Without what people type so that a spreadsheet leaves a text alone: '007, or ="007"."""
    text = text.strip()
    return _GUARD.sub(r"\1", text) if text.startswith(("=", "'")) else text


def _is_error_value(label: str) -> bool:
    return bool((_ERROR_VALUE.fullmatch(label) and label == label.upper()) or _ERROR_CODE.fullmatch(label))


def _is_missing(label: str) -> bool:
    return label in _PLACEHOLDERS or bool(_ANY_CASE.fullmatch(label)) or _is_error_value(label)


def may_name_a_class(label: str) -> bool:
    """Whether it is a placeholder that a person may also have chosen as a class's name, such as ? or NA."""
    is_a_programs = label in ("", ABSENT, "nan", "NaN") or _is_error_value(label)
    return _is_missing(label) and not is_a_programs


def known_labels(labels: list[str]) -> list[str] | None:
    """None if every row has a placeholder, as in a test set."""
    kinds = set(labels)
    return None if kinds == {"-1"} or all(map(_is_missing, kinds)) else labels


def with_known_labels(records: Records) -> Records:
    """One set of a table may have only placeholders, as its test rows do. Those samples then have no label."""
    labels = defaultdict(list)
    for record in records:
        labels[record.role].append(record.label or "")
    unlabelled = {which for which, own in labels.items() if known_labels(own) is None}
    return [record._replace(label=None) if record.role in unlabelled else record for record in records]


def faults(labels: Iterable[str], verbatim: bool) -> dict[str, Why]:
    """Those of one set's labels that are none. With `verbatim`, only a cell that holds nothing is."""
    found = {"": MISSING, ABSENT: MISSING, UNCOMPUTED: NO_VALUE}
    if verbatim:
        return found
    counts = Counter(labels)
    changed = set(filter(_CHANGED.fullmatch, counts))
    dates = set(filter(_DATE.fullmatch, counts))
    like_dates = dates.union(filter(_DAY_AND_MONTH.fullmatch, counts))
    if sum(counts[label] for label in like_dates) <= (counts.total() - counts[""]) / 2:  # Else the pictures show dates.
        changed |= dates
    return found | dict.fromkeys(changed, _MANGLED) | dict.fromkeys(filter(_is_missing, counts), MISSING)
