"""What was inferred about a table, in words. The terminal and the workbook both say it."""

from collections import defaultdict
from itertools import groupby

from digitrec.pages.cells.table import ColumnFormat, PageResult, Table, column_letters

_DECIMALS = {None: "", 0: "whole numbers", 1: "1 decimal"}


def title_of(result: PageResult, number: int) -> str:
    """`number` is a table's on its page, from 1."""
    return f"{result.path or 'The picture'}, page {result.page}, table {number}"


def _named(columns: list[int]) -> str:
    """Such as "Columns A, C to F"."""
    runs = [[column for _, column in own] for _, own in groupby(enumerate(columns), lambda pair: pair[1] - pair[0])]
    names = (" to ".join(dict.fromkeys(map(column_letters, (run[0], run[-1])))) for run in runs)
    noun = "Columns" if len(columns) > 1 else "Column"
    return f"{noun} {', '.join(names)}"


def _formats(table: Table) -> list[str]:
    alike = defaultdict[tuple[str, int | None, bool, bool, bool], dict[int, ColumnFormat]](dict)
    for column, one in enumerate(table.formats):
        if one:
            alike[one.pattern, one.decimals, one.carried, one.counts, one.is_stated][column] = one
    said = []
    for (pattern, decimals, is_carried, counts, is_stated), columns in alike.items():
        facts = [_DECIMALS.get(decimals, f"{decimals} decimals") or f"the pattern {pattern}"]
        if decimals is not None:
            ends = [end for one in columns.values() for end in (one.least, one.most) if end]
            facts.append(f"from {min(ends, key=float)} to {max(ends, key=float)}")
        if is_carried:
            facts.append("with leading digits carried over from earlier cells")
        if counts:
            facts.append("counting the rows")
        said.append(f"{_named(list(columns))}: {', '.join(facts)} ({'stated' if is_stated else 'inferred'}).")
    return said


def summary_of(table: Table) -> list[str]:
    """Its counts, its formats and its sums."""
    cells = [cell for row in table.rows for cell in row]
    numbers = sum(cell.status == "number" for cell in cells)
    counts = f"Numbers: {numbers:,}. Cells to check: {table.doubtful:,}."
    if table.checked:
        counts += f" Checked by a person: {table.checked:,}."
    said = [counts, *_formats(table)]
    if table.turned:
        said.append(f"The page was turned by {table.turned}° to be read.")
    if sums := table.sums:
        said.append(f"Sums that hold: {sum(one.holds for one in sums)} of {len(sums)}.")
    return said
