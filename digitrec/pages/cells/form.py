"""What a user knows about a form that repeats: its columns, their names and patterns, and its sums."""

import json
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

from digitrec._util.errors import InputError, suggest
from digitrec.pages.cells.formats import Format
from digitrec.pages.cells.table import Cell, ColumnFormat, Sum, Table, column_letters
from digitrec.runner.config import yaml_reader
from digitrec.runner.config.yaml_reader import Section

_VERSION = 2  # Version 1 has no `carry`.
_MATCHING = 0.5  # Of a column's sure numbers. If fewer have its pattern, the page shows another form.
_FEWEST = 4  # Numbers. Fewer cannot show that.
_EXAMPLE = "docs/your-tables.md has an example, and --write-form writes one."


@dataclass(frozen=True)
class Column:
    """What a form says of one column."""

    name: str
    kind: str = "number"
    pattern: str | None = None
    carry: str | None = None  # The way in which leading digits are handed on to the numbers that lack them.


@dataclass(frozen=True)
class Total:
    """A row of totals, or a column of them. Rows count from 1, or from −1 at the foot; columns from 0."""

    is_a_row: bool
    place: int
    rows: tuple[int, int]  # The first and the last.
    columns: tuple[int, ...]

    @property
    def rows_needed(self) -> int:
        """The fewest with which a table has all the rows that it names."""
        named = [*self.rows, self.place] if self.is_a_row else self.rows
        return max(map(abs, named))

    @property
    def is_among_its_terms(self) -> bool:
        if not self.is_a_row:
            return self.place in self.columns
        first, last = self.rows
        count_from_one_end = first * last > 0
        return self.place in self.rows or (count_from_one_end and first < self.place < last)


@dataclass(frozen=True)
class Form:
    """A table that comes again and again."""

    columns: Sequence[Column]
    headings: int = 0  # The rows at the top to which the columns' patterns do not apply.
    rows: int | None = None  # How many it has, with the headings.
    totals: Sequence[Total] = ()

    def misfit(self, texts: Sequence[Sequence[str | None]]) -> str | None:
        """Why a table with these sure numbers is not this form; None if it may be."""
        if len(texts[0]) != len(self.columns):
            return f"it has {len(texts[0])} columns, and the form has {len(self.columns)}"
        if self.rows and len(texts) != self.rows:
            return f"it has {len(texts)} rows, and the form has {self.rows}"
        needed = max((total.rows_needed for total in self.totals), default=0)
        if len(texts) < needed:
            return f"it has {len(texts)} rows, and the form has at least {needed}"
        for number, column in enumerate(self.columns):
            column_texts = [row[number] for row in texts[self.headings :]]
            own = [text for text in column_texts if text]
            formats = [Format(column.pattern or ".*", point) for point in ".,"]
            matching = sum(any(one.allows(text) or one.mended(text) for one in formats) for text in own)
            if len(own) >= _FEWEST and matching < _MATCHING * len(own):
                return f"most numbers in the column {column.name}, such as {own[0]}, do not have its pattern"
        return None

    def sums(self, rows: int) -> list[Sum]:
        """In a table of so many rows."""
        found = []
        for total in self.totals:
            first, last = (_from_the_top(row, rows) for row in total.rows)
            summed = range(first, last + 1)
            if total.is_a_row:
                total_row = _from_the_top(total.place, rows)
                for column in total.columns:
                    terms = tuple((row, column) for row in summed)
                    found.append(Sum(terms, (total_row, column)))
            else:
                for row in summed:
                    terms = tuple((row, column) for column in total.columns)
                    found.append(Sum(terms, (row, total.place)))
        return [one for one in found if one.terms]


def _from_the_top(row: int, rows: int) -> int:
    """The position, from 0, of a row that a form counts from 1 at the top or from -1 at the foot."""
    return row - 1 if row > 0 else rows + row


def _single(value: Any) -> Any:
    if not isinstance(value, str):
        raise ValueError("a single value belongs here. If it begins with a bracket, put it in 'quotes'")
    return value


def _digits(value: Any) -> Any:
    if not re.fullmatch(r"-?\d{1,6}", _single(value)):
        raise ValueError(f"'{value}' is not a whole number")
    return int(value)


def _row(number: int) -> int:
    if number == 0:
        raise ValueError("'0' is not a row's number, from 1 at the top or from -1 at the foot")
    return number


_Text = Annotated[str, BeforeValidator(_single)]
_Whole = Annotated[int, BeforeValidator(_digits)]
_Row = Annotated[_Whole, AfterValidator(_row)]


class _Keys(BaseModel):
    """A mapping of the file. A key without a value counts as left out."""

    model_config = ConfigDict(defer_build=True)  # Most pages are read without a form.
    what: ClassVar[str]

    @model_validator(mode="before")
    @classmethod
    def _known(cls, written: Any) -> Any:
        if isinstance(written, str) and "name" in cls.model_fields:  # A column may be its name alone.
            return {"name": written}
        if not isinstance(written, Section):
            raise ValueError(f"{cls.what} must hold 'key: value' pairs")
        for key, _, where in written.located():
            if key not in cls.model_fields:
                raise InputError(f"{where}: {cls.what} has no key '{key}'. {suggest(key, cls.model_fields)}")
        return {key: value for key, value in written.items() if value != ""}


class _ColumnKeys(_Keys):
    what = "a column"

    name: _Text | None = None
    kind: _Text = "number"
    pattern: _Text | None = None
    carry: Literal["down", "across"] | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.kind not in ("number", "text") or (self.kind == "text" and self.pattern):
            raise ValueError("a column's kind is number or text, and only a number has a pattern")
        try:
            re.compile(self.pattern or "")
        except re.error as error:
            raise ValueError(f"the pattern is no regular expression ({error}). Put it in 'quotes'") from None
        return self


class _SumKeys(_Keys):
    what = "a sum"

    total_row: _Row | None = None
    total_column: _Text | None = None
    rows: list[_Row] | None = None
    columns: list[_Text] | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        is_a_row, is_a_column = self.total_row is not None, self.total_column is not None
        if is_a_row == is_a_column or (is_a_column and self.columns is None):
            raise ValueError("a sum has either total_row, or total_column and its columns")
        if self.rows is not None and len(self.rows) != 2:
            raise ValueError("rows takes the first and the last, as in [2, -2]")
        return self


class _FormKeys(_Keys):
    what = "a form"

    version: _Whole = Field(_VERSION, ge=1)
    headings: _Whole = Field(0, ge=0)
    rows: Annotated[_Whole, Field(ge=1)] | None = None
    columns: list[_ColumnKeys] = Field(min_length=1)
    sums: list[_SumKeys] = []

    @field_validator("version")
    @classmethod
    def _readable(cls, version: int) -> int:
        if version > _VERSION:
            raise ValueError("this form is from a later release. Upgrade digitrec")
        return version


def _position(name: str, columns: Sequence[Column], where: str) -> int:
    names = [column.name for column in columns]
    if names.count(name) != 1:
        raise InputError(f"{where}: exactly one column must be called '{name}'. {suggest(name, names)}")
    return names.index(name)


def _total(keys: _SumKeys, written: Section, columns: Sequence[Column], headings: int) -> Total:
    if keys.total_row is not None:
        place = keys.total_row
        last_term = place - 1
    else:
        place = _position(str(keys.total_column), columns, written.where("total_column"))
        last_term = -1
    first, last = keys.rows or (headings + 1, last_term)
    if keys.columns is None:
        terms = [number for number, column in enumerate(columns) if column.kind == "number"]
    else:
        terms = [_position(name, columns, written.where("columns")) for name in keys.columns]
    total = Total(keys.total_row is not None, place, (first, last), tuple(terms))
    if total.is_among_its_terms:
        raise InputError(f"{written.origin}: the total is among its own terms. Leave it out of them.")
    return total


def read_form(path: Path) -> Form:
    """Open a form's YAML file. A fault is an InputError that names its line."""
    # As text, so that a column called 007 or no keeps its name.
    written = yaml_reader.read(path, _EXAMPLE, as_text=True)
    keys = yaml_reader.validated(_FormKeys, written, _EXAMPLE)
    columns = [
        Column(column_letters(number) if one.name is None else one.name, one.kind, one.pattern, one.carry)
        for number, one in enumerate(keys.columns)
    ]
    totals = [_total(one, written["sums"][number], columns, keys.headings) for number, one in enumerate(keys.sums)]
    return Form(columns, keys.headings, keys.rows, totals)


def _quoted(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


def _count(cells: Sequence[Cell], status: str) -> int:
    return sum(cell.status == status for cell in cells)


def _names(table: Table, headings: int) -> list[str]:
    """Each column's lowest heading; or its letters, if it has none of its own."""
    names: list[str] = []
    for number, cells in enumerate(zip(*table.rows, strict=True)):
        name = next((cell.words for cell in reversed(cells[:headings]) if cell.words), None)
        names.append(name if name and name not in names else column_letters(number))
    return names


def _column_line(name: str, cells: Sequence[Cell], found_format: ColumnFormat | None) -> str:
    keys = f"name: {_quoted(name)}"
    if _count(cells, "text") > _count(cells, "number"):
        keys += ", kind: text"
    elif found_format:
        keys += f", pattern: '{found_format.pattern}'"
    return f"  - {{{keys}}}"


def _sum_lines(table: Table, names: Sequence[str]) -> list[str]:
    """Sums over the same rows share a line, and so do sums over the same columns."""
    down: dict[tuple[int, int, int], list[str]] = defaultdict(list)
    across: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for one in table.sums:
        row, column = one.total
        top, first_column = one.terms[0]
        bottom = one.terms[-1][0]
        if first_column != column:
            terms = [names[term_column] for _, term_column in one.terms]
            across[names[column], *terms].append(row)
        elif bottom - top + 1 == len(one.terms):  # A grand total's terms are no range of rows.
            down[row, top, bottom].append(names[column])
    height = len(table.rows)
    lines = []
    for (row, top, bottom), columns in down.items():
        span = [top + 1, bottom - height]
        lines.append(f"  - {{total_row: {row - height}, rows: {span}, columns: {_quoted(columns)}}}")
    for (total, *columns), rows in across.items():
        span = [min(rows) + 1, max(rows) - height]
        lines.append(f"  - {{total_column: {_quoted(total)}, rows: {span}, columns: {_quoted(columns)}}}")
    return lines


def first_version(table: Table) -> str:
    """The YAML of the form that a table shows, for its owner to correct."""
    headings = table.headings
    names = _names(table, headings)
    lines = [
        "# From one page. Correct the names and patterns; docs/reference.md explains the keys.",
        f"version: {_VERSION}",
        f"headings: {headings}",
        f"# rows: {len(table.rows)}",
        "columns:",
    ]
    for number, name in enumerate(names):
        cells = [row[number] for row in table.rows[headings:]]
        lines.append(_column_line(name, cells, table.formats[number]))
    if sums := _sum_lines(table, names):
        lines += ["sums:", *sums]
    return "\n".join(lines) + "\n"
