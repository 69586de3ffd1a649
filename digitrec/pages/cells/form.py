"""What a user knows about a form that repeats: its columns, their names and patterns, and its sums."""

import json
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from digitrec._util.errors import InputError, suggest
from digitrec._util.files import decode
from digitrec.pages.cells.formats import Format
from digitrec.pages.cells.sums import Sum
from digitrec.pages.cells.table import Record, column_letters

VERSION = 2  # Version 1 has no `carry`.
KINDS = ("number", "text")
_CARRIES = (None, "down", "across")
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


@dataclass(frozen=True)
class Form:
    """A table that comes again and again.

    Parameters
    ----------
    columns : list of Column
    headings : int
        The rows at the top to which the columns' patterns do not apply.
    rows : int, optional
        How many it has, with the headings.
    totals : list of Total

    Examples
    --------
    >>> Form([Column("Day"), Column("Rain")]).misfit([[None] * 3])
    'it has 3 columns, and the form has 2'
    """

    columns: Sequence[Column]
    headings: int = 0
    rows: int | None = None
    totals: Sequence[Total] = ()

    def misfit(self, texts: Sequence[Sequence[str | None]]) -> str | None:
        """Why a table with these sure numbers is not this form; None if it may be."""
        if len(texts[0]) != len(self.columns):
            return f"it has {len(texts[0])} columns, and the form has {len(self.columns)}"
        named = [abs(row) for one in self.totals for row in (*one.rows, one.place * one.is_a_row)]
        if len(texts) != (self.rows or len(texts)) or len(texts) < max(named, default=0):
            return f"it has {len(texts)} rows, and the form has {self.rows or f'at least {max(named)}'}"
        for number, column in enumerate(self.columns):
            own = [text for row in texts[self.headings :] if (text := row[number])]
            formats = [Format(column.pattern or ".*", point) for point in ".,"]
            matching = sum(any(one.allows(text) or one.mended(text) for one in formats) for text in own)
            if len(own) >= _FEWEST and matching < _MATCHING * len(own):
                return f"most numbers in the column {column.name}, such as {own[0]}, do not have its pattern"
        return None

    def sums(self, rows: int) -> list[Sum]:
        """In a table of so many rows."""
        found = []
        for one in self.totals:
            first, last, place = (row - 1 if row > 0 else rows + row for row in (*one.rows, one.place))
            if one.is_a_row:
                found += [Sum(tuple((r, c) for r in range(first, last + 1)), (place, c)) for c in one.columns]
            else:
                found += [Sum(tuple((r, c) for c in one.columns), (r, one.place)) for r in range(first, last + 1)]
        return [one for one in found if one.terms]


@dataclass(frozen=True)
class _Parser:
    """Every scalar comes as text, so a column called 007 or no keeps its name."""

    path: Path

    def refuse(self, node: yaml.Node, problem: str) -> InputError:
        return InputError(f"{self.path}, line {node.start_mark.line + 1}: {problem}")

    def mapping(self, node: yaml.Node, what: str, keys: Sequence[str]) -> dict[str, yaml.Node]:
        if not isinstance(node, yaml.MappingNode):
            raise self.refuse(node, f"{what} must hold 'key: value' pairs. {_EXAMPLE}")
        found: dict[str, yaml.Node] = {}
        for key, value in node.value:
            if (name := self.text(key)) not in keys:
                raise self.refuse(key, f"{what} has no key '{name}'. {suggest(name, keys)}")
            if name in found:
                raise self.refuse(key, f"the key '{name}' is there twice. Keep one.")
            found[name] = value
        return {name: value for name, value in found.items() if value.value != ""}

    def items(self, node: yaml.Node, what: str) -> list[yaml.Node]:
        if not isinstance(node, yaml.SequenceNode):
            raise self.refuse(node, f"{what} must be a list. {_EXAMPLE}")
        return node.value

    def text(self, node: yaml.Node) -> str:
        if not isinstance(node, yaml.ScalarNode):
            raise self.refuse(node, "a single value belongs here. If it begins with a bracket, put it in 'quotes'.")
        return node.value

    def integer(self, node: yaml.Node, least: int | None = None) -> int:
        """Without `least`, a row's number."""
        if not re.fullmatch(r"-?\d{1,6}", text := self.text(node)) or (
            int(text) < least if least is not None else not int(text)
        ):
            wanted = (
                "a row's number, from 1 at the top or from -1 at the foot"
                if least is None
                else f"a whole number from {least}"
            )
            raise self.refuse(node, f"'{text}' is not {wanted}.")
        return int(text)

    def column(self, node: yaml.Node, position: int) -> Column:
        if isinstance(node, yaml.ScalarNode):
            return Column(node.value)
        keys = self.mapping(node, "a column", ("name", "kind", "pattern", "carry"))
        column = Column(**{"name": column_letters(position)} | {key: self.text(value) for key, value in keys.items()})
        if column.kind not in KINDS or (column.kind == "text" and column.pattern):
            raise self.refuse(node, "a column's kind is number or text, and only a number has a pattern.")
        if column.carry not in _CARRIES:
            raise self.refuse(node, f"leading digits carry down or across, and not '{column.carry}'.")
        try:
            re.compile(column.pattern or "")
        except re.error as error:
            raise self.refuse(node, f"the pattern is no regular expression ({error}). Put it in 'quotes'.") from None
        return column

    def total(self, node: yaml.Node, form: Form) -> Total:
        keys, names = (
            self.mapping(node, "a sum", ("total_row", "total_column", "rows", "columns")),
            [one.name for one in form.columns],
        )

        def position(name: yaml.Node) -> int:
            if names.count(text := self.text(name)) != 1:
                raise self.refuse(name, f"exactly one column must be called '{text}'. {suggest(text, names)}")
            return names.index(text)

        is_a_row = "total_row" in keys
        if is_a_row == ("total_column" in keys) or not (is_a_row or "columns" in keys):
            raise self.refuse(node, f"a sum has either total_row, or total_column and its columns. {_EXAMPLE}")
        place = self.integer(keys["total_row"]) if is_a_row else position(keys["total_column"])
        rows = [self.integer(row) for row in self.items(keys["rows"], "rows")] if "rows" in keys else None
        if rows is not None and len(rows) != 2:
            raise self.refuse(keys["rows"], "rows takes the first and the last, as in [2, -2].")
        first, last = rows or (form.headings + 1, place - 1 if is_a_row else -1)
        numbers = [n for n, one in enumerate(form.columns) if one.kind == "number"]
        columns = list(map(position, self.items(keys["columns"], "columns"))) if "columns" in keys else numbers
        is_among_rows = place in (first, last) or (first * last > 0 and first < place < last)
        if is_among_rows if is_a_row else place in columns:
            raise self.refuse(node, "the total is among its own terms. Leave it out of them.")
        return Total(is_a_row, place, (first, last), tuple(columns))

    def form(self, root: yaml.Node) -> Form:
        keys = self.mapping(root, "a form", ("version", "headings", "rows", "columns", "sums"))
        if "version" in keys and self.integer(keys["version"], 1) > VERSION:
            raise self.refuse(keys["version"], "this form is from a later release. Upgrade digitrec.")
        if "columns" not in keys or not (columns := self.items(keys["columns"], "columns")):
            raise self.refuse(root, f"a form needs its columns. {_EXAMPLE}")
        form = Form(
            [self.column(node, position) for position, node in enumerate(columns)],
            self.integer(keys["headings"], 0) if "headings" in keys else 0,
            self.integer(keys["rows"], 1) if "rows" in keys else None,
        )
        totals = [self.total(node, form) for node in (self.items(keys["sums"], "sums") if "sums" in keys else ())]
        return Form(form.columns, form.headings, form.rows, totals)


def read_form(path: Path) -> Form:
    """Open a form's YAML file. A fault is an InputError that names its line."""
    try:
        root = yaml.compose(decode(path.read_bytes(), path).replace("\xa0", " "), yaml.BaseLoader)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). {_EXAMPLE}") from None
    except (yaml.YAMLError, RecursionError) as error:
        line = f", line {mark.line + 1}" if (mark := getattr(error, "problem_mark", None)) else ""
        remedy = "Indent with spaces, and put each pattern in 'single quotes'."
        raise InputError(
            f"{path}{line}: not valid YAML: {getattr(error, 'problem', 'it is no text')}. {remedy}"
        ) from None
    if root is None:
        raise InputError(f"{path}: the file is empty. {_EXAMPLE}")
    return _Parser(path).form(root)


def _quoted(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


def first_version(table: Record) -> str:
    """The YAML of the form that a table shows, for its owner to correct."""
    rows = table["rows"]
    has_numbers = [
        2 * sum(c["status"] == "number" for c in row) > sum(c["status"] == "text" for c in row) for row in rows
    ]
    headings = has_numbers.index(True) if any(has_numbers) else 0
    names: list[str] = []
    lines = ["# From one page. Correct the names and patterns; docs/your-tables.md explains the keys."]
    lines += [f"version: {VERSION}", f"headings: {headings}", f"# rows: {len(rows)}", "columns:"]
    for number, column in enumerate(zip(*rows, strict=True)):
        name = next((cell["words"] for cell in column[:headings][::-1] if cell["words"]), None)
        names.append(name if name and name not in names else column_letters(number))
        statuses, found = [cell["status"] for cell in column[headings:]], table["formats"][number]
        if statuses.count("text") > statuses.count("number"):
            lines.append(f"  - {{name: {_quoted(names[-1])}, kind: text}}")
        else:
            lines.append(f"  - {{name: {_quoted(names[-1])}" + (f", pattern: '{found['pattern']}'}}" if found else "}"))
    down, across = defaultdict[tuple[int, ...], list[str]](list), defaultdict[tuple[Any, ...], list[int]](list)
    for one in table["sums"]:
        (row, column), (first, last) = one["total"], (one["terms"][0], one["terms"][-1])
        if first[1] != column:
            across[names[column], *(names[term[1]] for term in one["terms"])].append(row)
        elif last[0] - first[0] + 1 == len(one["terms"]):  # A grand total's terms are no range of rows.
            down[row, first[0], last[0]].append(names[column])
    lines += ["sums:"] * bool(down or across)
    for (row, top, bottom), columns in down.items():
        span = [top + 1, bottom - len(rows)]
        lines.append(f"  - {{total_row: {row - len(rows)}, rows: {span}, columns: {_quoted(columns)}}}")
    for (total, *columns), own in across.items():
        span = [min(own) + 1, max(own) - len(rows)]
        lines.append(f"  - {{total_column: {_quoted(total)}, rows: {span}, columns: {_quoted(columns)}}}")
    return "\n".join(lines) + "\n"
