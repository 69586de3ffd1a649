"""Images in one file, and their labels in another: which go together, and which row labels which image."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from digitrec._util.errors import InputError
from digitrec.datasets.folders import LABEL_WORDS, pairing_key, words
from digitrec.datasets.formats.rows import ABSENT
from digitrec.datasets.ledger import LABELS, Ledger
from digitrec.datasets.samples.columns import ColumnLayout, ColumnRoles, find_labels
from digitrec.datasets.samples.contents import samples_first
from digitrec.datasets.samples.part import Part, known_labels, label_text
from digitrec.runner.config.sections import DataSource
from digitrec.runner.dataset import Entry, Why

DISAGREE = Why("its rows give different labels", "Keep one of them.")
COPY = Why("its content is a copy of what is used", warns=False)
_NO_IMAGE = Why("no image has the row's id", "Add the images, or remove the rows.")


def layout_of(
    table: Part, source: DataSource, ledger: Ledger, key: int | None = None, of_lines: bool = False
) -> ColumnLayout:
    """Which column of a table of labels is which."""
    assert table.cells
    columns = ColumnRoles(table.path, table.cells, of_lines)
    layout = find_labels(columns, source, table.role in ("", "train"), key)
    ledger.names |= set(layout.names)
    return layout


def labels_entries(table: Part) -> list[Entry]:
    return [Entry(table.path, table.within, use=LABELS), *table.entries]


@dataclass(frozen=True)
class Pairing:
    source: DataSource
    ledger: Ledger

    def _listed(self, table: Part, count: int) -> Part:
        """With the labels and ids of its cells. `count` images wait for them."""
        if table.cells is None:
            return table
        layout = layout_of(table, self.source.keys_for(table.role), self.ledger)
        rows = table.cells.rows
        ids = None if layout.id is None else [label_text(row[layout.id]) for row in rows]
        listed = replace(table, labels=list(map(layout.label_of, rows)), ids=ids, cells=None)
        has_odd_header = len(rows) == count + 1 and table.cells.header is None and not ids
        return listed.only(range(1, len(rows))) if has_odd_header else listed

    def _by_id(self, images: Part, table: Part) -> Part:
        rows: dict[str, list[int]] = {}
        for row, one in enumerate(table.ids or []):
            rows.setdefault(one, []).append(row)
            self.ledger.expect(table.path, _NO_IMAGE, table.origin(row).within, f"id {one}")
        if missing := [one for one in images.ids or [] if one not in rows]:
            raise InputError(
                f"{table.place} has no label for the id {missing[0]} of {images.place}. Use a matching pair."
            )
        own, labels = [rows[one] for one in images.ids or []], table.labels or []
        for row in (row for found in own for row in found):
            self.ledger.claim(table.path, table.origin(row).within)
        torn = {n: found for n, found in enumerate(own) if len({labels[row] for row in found}) > 1}
        details = {n: " and ".join(table.origin(row).place for row in found) for n, found in torn.items()}
        labelled = replace(images, labels=[ABSENT if n in torn else labels[found[0]] for n, found in enumerate(own)])
        return labelled.without(dict.fromkeys(torn, DISAGREE), details)

    def _by_position(self, parts: Sequence[Part], table: Part) -> list[Part]:
        """One table may run through several shards."""
        labels = table.labels or []
        if len(parts) == 1 and len(parts[0]) != len(labels):
            parts = [replace(parts[0], values=samples_first(parts[0].images, len(labels)))]
        if (count := sum(map(len, parts))) != len(labels):
            others = " with its fellows" * (len(parts) > 1)
            raise InputError(
                f"{parts[0].place}{others} has {count} images, but {table.place} has {len(labels)} labels. "
                "Use a matching pair."
            )
        remaining = iter(labels)
        return [replace(part, labels=[next(remaining) for _ in range(len(part))]) for part in parts]

    def attach(self, parts: Sequence[Part], table: Part) -> list[Part]:
        """By id where both sides have ids, and else by position."""
        table = self._listed(table, sum(map(len, parts)))
        if known_labels(table.labels or []) is None:
            return list(parts)
        by_id = table.ids and all(part.ids for part in parts)
        labelled = [self._by_id(part, table) for part in parts] if by_id else self._by_position(parts, table)
        note, entries = f"labels from {table.path.name}", labels_entries(table)
        return [replace(one, labels=known_labels(one.labels or [])).noting(note).entering(*entries) for one in labelled]

    def shared(self, part: Part, table: Part) -> Part:
        """A test set takes labels from the training set's table only by ids that no training image has."""
        listed = self._listed(table, 0)
        free = {
            one
            for row, one in enumerate(listed.ids or [])
            if not self.ledger.is_claimed(table.path, listed.origin(row).within)
        }
        return self.attach([part], table)[0] if part.labels is None and part.ids and free >= set(part.ids) else part

    def _distinct(self, tables: Sequence[Part]) -> list[Part]:
        """One of each that is there both packed and unpacked."""
        found: dict[tuple[object, ...], list[Part]] = {}
        for table in tables:
            alike = found.setdefault((table.path.parent, pairing_key(table.path), table.within), [])
            if any((one.labels, one.cells) == (table.labels, table.cells) for one in alike):
                self.ledger.expect(table.path, COPY, table.within)
            else:
                alike.append(table)
        return [table for alike in found.values() for table in alike]

    def paired(self, parts: Sequence[Part], tables: Sequence[Part]) -> list[Part]:
        """Each of one set's parts, with the labels from a table of a matching name, or else from the only one."""
        homes = {part.path.parent for part in parts}
        # A workbook's other sheets are mostly notes.
        tables = [one for one in self._distinct(tables) if not one.sheet or _may_label(one, parts)]
        found, free = [], list(tables)
        for part in parts:
            named = [one for one in tables if pairing_key(one.path) == pairing_key(part.path)]
            named = [one for one in named if one.path.parent == part.path.parent] or [
                one for one in named if one.path.parent not in homes
            ]
            if part.labels is None and len(named) > 1:
                raise InputError(
                    f"{part.place}: {named[0].place} or {named[1].place} could hold its labels. Set data.labels."
                )
            is_own = part.labels is None and named
            found += self.attach([part], named[0]) if is_own else [part]
            free = [one for one in free if not (is_own and one is named[0])]
        waiting = [part for part in found if part.labels is None]
        # Where some go by their names, a table of another name belongs to a file that is not there.
        if not waiting or len(free) != 1 or len(tables) != 1:
            return found
        labelled = iter(self.attach(waiting, free[0]))
        return [next(labelled) if part.labels is None else part for part in found]


def _may_label(sheet: Part, parts: Sequence[Part]) -> bool:
    return not LABEL_WORDS.isdisjoint(words(sheet.sheet)) or any(len(part) == len(sheet) for part in parts)
