"""Stored images in one file, and their labels in another: which go together, and which row labels which image."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from urllib.parse import unquote

from digitrec._util.errors import InputError
from digitrec.datasets.account import COPY
from digitrec.datasets.names import LABEL_WORDS, NAME_PART, name_parts, pairing_key, words
from digitrec.datasets.records import Record, Records, all_dropped, grouped, is_scored, records_of
from digitrec.datasets.samples.arrays import samples_first
from digitrec.datasets.samples.columns import LIKELY_LABELS, ColumnRoles, find_labels
from digitrec.datasets.samples.labels import known_labels
from digitrec.datasets.samples.stock import Stock
from digitrec.datasets.samples.tables import NO_SET
from digitrec.runner.config.sections import DataSource, Role
from digitrec.runner.dataset import Why

BY_FOLDERS = "labels from the folders' names"
NO_IMAGE = Why("no image has the row's id", "Add the images, or remove the rows.")
_DISAGREE = Why("its rows give different labels", "Keep one of them.")


def labelled_by(sample: Record, rows: Sequence[Record]) -> Record:
    """With the label of the rows that name it. It is dropped if they disagree."""
    row = rows[0]
    if any(other.label != row.label for other in rows):
        said = ", ".join(f"'{one.label}' in {one.origin.file.name}, {one.within}" for one in rows)
        return sample.dropped(_DISAGREE, said)
    note = "" if row.label is None else f"labels from {row.origin.file.name}"
    return sample._replace(label=row.label, is_class_name=row.is_class_name, note=note, row=row)


def _with_label_in_path(group: Records, source: DataSource) -> Records:
    """A file may hold one class: 7.npy, or label=7/part-0.parquet, as pyarrow and Spark name their folders."""
    parts = name_parts(group[0].origin.file)
    if group[0].label is None and NAME_PART.fullmatch(str(source.label)) and source.label in parts:
        named = parts[str(source.label)]
        return [
            record._replace(label=named, is_class_name=True, note="labels from the files' names") for record in group
        ]
    wanted = LABEL_WORDS | LIKELY_LABELS if source.label is None else {str(source.label).lower()}
    for folder in group[0].origin.file.parent.parts:
        column, equals, value = folder.partition("=")
        if equals and column.lower() in wanted and group[0].label is None:
            label = "NULL" if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value)
            return [record._replace(label=label, note=BY_FOLDERS) for record in group]
    return group


def _with_labels(rows: Records, stock: Stock) -> tuple[Records, list[Role] | None]:
    """A table's rows with their labels and ids, and their sets if it says. No rows if it gives no labels."""
    origin, which = rows[0].origin, rows[0].role
    assert origin.cells
    table = ColumnRoles(origin.file, origin.cells)
    layout = find_labels(table, stock.keys_for(which), not is_scored(which))
    labels = layout.labels(table.values)
    if labels is None:
        return [], None
    ids: Sequence[str | None] = layout.ids(table.values) or [None] * len(rows)
    rows = [row._replace(label=label, id=own) for row, label, own in zip(rows, labels, ids, strict=True)]
    return rows, layout.roles(table.values)


def by_id(samples: Records, rows: Records) -> tuple[Records, Records]:
    """The samples with their labels, and the rows that name none of them."""
    listed = defaultdict(list)
    for row in rows:
        listed[row.id].append(row)
    for sample in samples:
        if sample.id not in listed:
            raise InputError(
                f"{rows[0].origin.place} has no label for the id {sample.id} of {sample.origin.place}. "
                "Use a matching pair."
            )
    labelled = [labelled_by(sample, listed[sample.id]) for sample in samples]
    if known_labels([sample.label or "" for sample in labelled]) is None:
        labelled = samples
    taken = {sample.id for sample in samples}
    return labelled, [row.dropped(NO_IMAGE, f"id {row.id}") for row in rows if row.id not in taken]


def _by_position(samples: Records, rows: Records) -> Records:
    """One table may run through several shards."""
    origin, table = samples[0].origin, rows[0].origin
    if len(rows) == len(samples) + 1 and table.cells and table.cells.header is None and rows[0].id is None:
        rows = rows[1:]  # It has a header that looks like a label.
    if len(rows) != len(samples) and origin.pixels is not None and len(origin.pixels) == len(samples):
        pixels = samples_first(origin.pixels, len(rows))
        samples = records_of(replace(origin, pixels=pixels), len(pixels), samples[0].role)
    if len(rows) != len(samples):
        place = origin.place if samples[-1].origin is origin else f"{origin.place} with its fellows"
        raise InputError(
            f"{place} has {len(samples)} images, but {table.place} has {len(rows)} labels. Use a matching pair."
        )
    return [labelled_by(sample, [row]) for sample, row in zip(samples, rows, strict=True)]


def _attached(samples: Records, table: Records, stock: Stock) -> Records:
    """By id where both sides have ids, and else by position. The rows that are left over come along, dropped."""
    rows, roles = _with_labels(table, stock)
    if not rows:
        return samples
    if rows[0].id is not None and all(sample.id is not None for sample in samples):
        found = list(chain(*by_id(samples, rows)))
    else:
        found = _by_position(samples, rows)
    if roles is None:
        return found
    found = [one._replace(role=roles[one.row.position]) if one.row else one for one in found]
    return [one.dropped(NO_SET) if one.row and not one.role else one for one in found]


def _may_label(table: Records, groups: list[Records]) -> bool:
    """A workbook's other sheets are mostly notes."""
    sheet = table[0].origin.sheet
    return not sheet or not LABEL_WORDS.isdisjoint(words(sheet)) or any(len(one) == len(table) for one in groups)


def _named_after(group: Records, tables: list[Records], groups: list[Records]) -> Records | None:
    """The table of a matching name: in the same folder, or else in one without images."""
    origin = group[0].origin
    homes = {one[0].origin.file.parent for one in groups}
    named = [table for table in tables if pairing_key(table[0].origin.file) == pairing_key(origin.file)]
    beside = [table for table in named if table[0].origin.file.parent == origin.file.parent]
    named = beside or [table for table in named if table[0].origin.file.parent not in homes]
    if len(named) > 1:
        places = " or ".join(table[0].origin.place for table in named[:2])
        raise InputError(f"{origin.place}: {places} could hold its labels. Set data.labels.")
    return named[0] if named else None


def _paired(groups: list[Records], tables: list[Records], stock: Stock) -> Records:
    """One set's groups, each with the labels from a table of a matching name, or else from the only one."""
    tables = [table for table in tables if _may_label(table, groups)]
    done: Records = []
    waiting: Records = []
    is_by_name = False
    for group in groups:
        table = _named_after(group, tables, groups) if group[0].label is None else None
        if table:
            done += _attached(group, table, stock)
            is_by_name = True
        else:
            (waiting if group[0].label is None else done).extend(group)
    # Where some go by their names, a table of another name belongs to a file that is not there.
    if waiting and len(tables) == 1 and not is_by_name:
        waiting = _attached(waiting, tables[0], stock)
    return done + waiting


def _distinct(tables: list[Records]) -> tuple[list[Records], Records]:
    """One of each that is there both packed and unpacked; and the others' rows, dropped."""
    kept: dict[object, list[Records]] = defaultdict(list)
    copies: Records = []
    for table in tables:
        origin = table[0].origin
        alike = kept[origin.file.parent, pairing_key(origin.file), origin.within]
        if any(other[0].origin.cells == origin.cells for other in alike):
            copies += all_dropped(table, COPY)
        else:
            alike.append(table)
    return list(chain(*kept.values())), copies


def label_stored(samples: Records, tables: list[Records], stock: Stock) -> Records:
    """The stored samples with their labels, and the rows that are left over."""
    tables, found = _distinct(tables)
    groups = [_with_label_in_path(group, stock.source) for group in grouped(samples)]
    for which in dict.fromkeys(group[0].role for group in groups):
        own = [group for group in groups if group[0].role == which]
        asked = [table for table in tables if stock.is_asked(table[0].origin, which)]
        if len(asked) == 1:
            found += _attached(list(chain(*own)), asked[0], stock)
        else:
            found += _paired(own, asked or [table for table in tables if table[0].role == which], stock)
    return found
