"""After a mend, the cells that it did not touch keep their readings.

Reading a page again flattens it anew and infers its formats anew, which could change any cell.
"""

from copy import copy
from dataclasses import replace

import numpy as np

from digitrec.pages.cells.table import PageResult, Place, Span, Table, warnings_of
from digitrec.pages.folder.corrected import audit_again


def _by_outline(table: Table) -> dict[bytes, Place]:
    mesh = np.array(table.corners)
    return {mesh[row : row + 2, column : column + 2].tobytes(): (row, column) for (row, column), _ in table.cells()}


def _same_places(old: Table, new: Table) -> dict[Place, Place]:
    """From the old table's places to the new one's. A merged cell is kept whole, or not at all."""
    outlines = _by_outline(new)
    same = {place: outlines[outline] for outline, place in _by_outline(old).items() if outline in outlines}
    while True:
        count = len(same)
        for span in old.merged:
            if not same.keys() >= set(span.places):
                same = {place: other for place, other in same.items() if place not in span.places}
        for span in new.merged:
            if not set(same.values()) >= set(span.places):
                same = {place: other for place, other in same.items() if other not in span.places}
        if len(same) == count:
            return same


def _table(old: Table, new: Table, same: dict[Place, Place]) -> Table:
    table = replace(new, rows=[list(map(copy, row)) for row in new.rows], decimal_mark=old.decimal_mark)
    for place, (row, column) in same.items():
        cell = table.rows[row][column] = copy(old.cell(place))
        source = cell.evidence.carried_from
        cell.evidence = replace(cell.evidence, carried_from=same.get(source) if source else None)
    kept = set(same.values())
    table.merged = [span for span in new.merged if span.places[0] not in kept]
    table.merged += [Span(*same[one.places[0]], one.rows, one.columns) for one in old.merged if one.places[0] in same]
    rows = {row: new_row for (row, _), (new_row, _) in same.items()}
    if old.headings - 1 in rows:
        table.headings = rows[old.headings - 1] + 1
    if np.shape(old.corners) == np.shape(new.corners):  # A sum that the mend has broken then shows as failed.
        table.sums = old.sums
    audit_again(table)
    return table


def with_untouched(earlier: PageResult, result: PageResult, name: str) -> PageResult:
    """The new `result` for the page of this name, with the `earlier` readings wherever a cell's outline is the same."""
    tables = []
    for new in result.tables:
        pairs = ((old, _same_places(old, new)) for old in earlier.tables)
        old, same = max(pairs, key=lambda pair: len(pair[1]), default=(new, {}))
        tables.append(_table(old, new, same) if same else new)
    return replace(result, tables=tables, warnings=warnings_of(tables, name) + result.own_warnings)
