"""What a reader makes of one file: images or labels, with the place that each came from."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from digitrec._util.arrays import Array
from digitrec._util.errors import InputError
from digitrec.datasets.formats.rows import ABSENT, UNCOMPUTED, TextTable
from digitrec.datasets.ledger import LABELS
from digitrec.runner.config.sections import Role
from digitrec.runner.dataset import Entry, Why

# --- The text of a label, and the texts that are no label: placeholders, and what a spreadsheet made of a number.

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


def _is_missing(label: str) -> bool:
    is_error = (_ERROR_VALUE.fullmatch(label) and label == label.upper()) or _ERROR_CODE.fullmatch(label)
    return label in _PLACEHOLDERS or bool(is_error or _ANY_CASE.fullmatch(label))


def known_labels(labels: list[str]) -> list[str] | None:
    """None if every row has a placeholder, as in a test set."""
    kinds = set(labels)
    return None if kinds and (kinds == {"-1"} or all(map(_is_missing, kinds))) else labels


def faults(labels: Sequence[str], verbatim: bool) -> dict[str, Why]:
    """Those of one table's labels that are none. With `verbatim`, only a cell that holds nothing is."""
    found = {"": MISSING, ABSENT: MISSING, UNCOMPUTED: NO_VALUE}
    if verbatim:
        return found
    kinds = set(labels)
    dates = set(filter(_DATE.fullmatch, kinds))
    like_dates = dates.union(filter(_DAY_AND_MONTH.fullmatch, kinds))
    are_meant = sum(label in like_dates for label in labels) > len(labels) / 2  # The pictures show dates.
    changed = {*filter(_CHANGED.fullmatch, kinds), *(() if are_meant else dates)}
    return found | dict.fromkeys(changed, _MANGLED) | dict.fromkeys(filter(_is_missing, kinds), MISSING)


# --- What a reader makes of one file: images or labels, with the place that each came from.


class PictureFile(NamedTuple):
    """A sample that is a file, or a page of one."""

    file: Path
    page: int | None = None
    listed_at: str = ""  # The row that gives its label.


@dataclass(frozen=True)
class Part:
    """What a file, a sheet or a folder holds of one set: images, their labels, or both."""

    path: Path
    values: Array | None = None  # Rows or images of any numbers.
    labels: list[str] | None = None
    notes: tuple[str, ...] = ()  # What was inferred.
    doubts: tuple[str, ...] = ()  # Each names the key that settles it.
    role: Role = ""
    ids: list[str] | None = None
    cells: TextTable | None = None  # A table without pixels. What it lists shows only beside the images.
    finished: bool = False  # The values are upright images with bright ink from 0 to 255.
    verbatim: bool = False  # The labels are names of classes, so none is a placeholder.
    may_be_empty: bool = False  # The empty label is that of an empty cell, and not a gap.
    names: tuple[str, ...] = ()  # The file's columns or arrays, which a key may name.
    why: Why | None = None  # The reader left it out.
    asked: bool = False  # data.labels names it.
    included: bool = False  # data.include names it.

    sheet: str = ""  # Its name, in a workbook.
    within: str = ""  # Which of the file's sheets or arrays it is, in words.
    split: Role = ""  # Which of the table's rows, where a column parts them into sets.
    unit: str = "row"  # What `numbers` counts.
    numbers: Sequence[int] | None = None  # Of each sample or row in the file. None: they count from 1.
    pictures: list[PictureFile] | None = None  # In place of `numbers`, where each sample is a picture.
    entries: tuple[Entry, ...] = ()  # The files that gave its labels, and what was left out of it.

    @property
    def images(self) -> Array:
        assert self.values is not None
        return self.values

    @property
    def place(self) -> str:
        return self._whole.place

    @property
    def _whole(self) -> Entry:
        rows = f"the {self.split} rows" if self.split else ""
        return Entry(self.path, ", ".join(filter(None, [self.within, rows])), len(self))

    def __len__(self) -> int:
        sized = (self.pictures, self.values, self.labels, self.cells.rows if self.cells else None)
        return next((len(one) for one in sized if one is not None), 0)

    def __bool__(self) -> bool:
        return True

    def noting(self, *notes: str) -> "Part":
        return replace(self, notes=(*self.notes, *notes))

    def doubting(self, *doubts: str) -> "Part":
        return replace(self, doubts=(*self.doubts, *doubts))

    def entering(self, *entries: Entry) -> "Part":
        return replace(self, entries=(*self.entries, *entries))

    def origin(self, sample: int) -> Entry:
        """Where one sample, or one row of `cells`, came from."""
        if self.pictures is not None:
            file, page, listed_at = self.pictures[sample]
            return Entry(file, "" if page is None else f"page {page}", 1, detail=listed_at)
        number = sample + 1 if self.numbers is None else self.numbers[sample]
        return Entry(self.path, f"{self.within}, {self.unit} {number}".removeprefix(", "), 1)

    def only(self, kept: Sequence[int]) -> "Part":
        """With these of its samples."""

        def own(items: Sequence[Any] | None) -> Any:
            return None if items is None else [items[n] for n in kept]

        values = None if self.values is None else self.values[list(kept)]
        numbers = own(self.numbers or range(1, len(self) + 1))
        return replace(
            self,
            values=values,
            labels=own(self.labels),
            ids=own(self.ids),
            numbers=numbers,
            pictures=own(self.pictures),
        )

    def without(self, whys: Mapping[int, Why], details: Mapping[int, str] | None = None) -> "Part":
        """Without these samples, each of which gets an entry."""
        if not whys:
            return self
        entries = []
        for sample, why in whys.items():
            origin = self.origin(sample)
            detail = ": ".join(filter(None, [origin.detail, (details or {}).get(sample)]))
            entries.append(replace(origin, why=why, detail=detail))
        return self.only([n for n in range(len(self)) if n not in whys]).entering(*entries)

    def labelled(self, verbatim: bool) -> "Part":
        """Without the samples whose label is none."""
        labels = self.labels or []
        found = faults([label for label in labels if label or not self.may_be_empty], verbatim or self.verbatim)
        if self.may_be_empty:
            del found[""]
        whys = {sample: found[label] for sample, label in enumerate(labels) if label in found}
        for sample in (sample for sample in whys if labels[sample] in GAPS and self.pictures is None):
            table = next((f" in {entry.place}" for entry in self.entries if entry.use == LABELS), "")
            raise InputError(
                f"{self.origin(sample).place}: the label{table} is missing or NaN. "
                "Correct or remove that row, or label it NA to have it left out."
            )
        return self.without(whys, {n: f"'{labels[n]}'" for n in whys if not labels[n].startswith("<") and labels[n]})

    def account(self, use: str = "", why: Why | None = None) -> list[Entry]:
        """Its entries, once it is known whether its samples are used."""
        if self.pictures is None:
            own = [replace(self._whole, use=use, why=why)] if len(self) else []
        else:
            own = [replace(self.origin(sample), use=use, why=why, detail="") for sample in range(len(self))]
        return own + [replace(entry, use="", why=why) if why and entry.use else entry for entry in self.entries]
