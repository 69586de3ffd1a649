"""The account of what a user gave: each file, sheet, row and frame is used, or is left out for a reason."""

import logging
import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from pathlib import Path

from digitrec.datasets.records import Origin, Record, Records, grouped
from digitrec.runner.dataset import Entry, Why

log = logging.getLogger(__name__)

LABELS = "labels"  # The use of a file that labels the images of others.
WITHOUT_TEXT = "training without a text"  # The use of a picture of a number that no table lists.
MOST_NAMED = 20  # In one warning. `digitrec data --all` names the rest.

INCLUDE = "To use it, name it in data.include; to pass over it without a warning, in data.ignore."
IGNORED = Why("data.ignore names it", warns=False)
NO_PART = Why("it is no part of the sets that were found", INCLUDE)
COPY = Why("its content is a copy of what is used", warns=False)


def _use_entries(use: str, records: Records) -> list[Entry]:
    entries = []
    for origin, count in Counter(record.origin for record in records).items():
        if not origin.is_picture:
            entries.append(Entry(origin.file, origin.within, count, use))
    pages = Counter((record.origin.file, record.within) for record in records if record.origin.is_picture)
    entries += [Entry(file, within, count, use) for (file, within), count in pages.items()]
    tables = dict.fromkeys(record.row.origin for record in records if record.row)
    return entries + [Entry(table.file, table.within, use=LABELS) for table in tables]


def _detail(record: Record) -> str:
    row = record.row
    listed_at = f"{row.origin.file.name}, {row.within}" if row and row.within else ""
    return ": ".join(filter(None, [listed_at, record.detail]))


def _drop_entries(dropped: Records, used: set[Origin]) -> list[Entry]:
    """An origin that is dropped whole, for one reason, is named once."""
    entries = []
    for group in grouped(dropped):
        origin, why = group[0].origin, group[0].why
        are_samples = origin.is_stored or origin.is_picture
        is_whole = origin not in used and len(group) > 1 and all(record.why == why for record in group)
        if is_whole and (group[0].number is None or not origin.is_picture):
            entries.append(Entry(origin.file, origin.within, len(group) if are_samples else 0, why=why))
        else:
            entries += [Entry(origin.file, one.within, int(are_samples), "", one.why, _detail(one)) for one in group]
    # A table goes with the samples that it labels.
    tables = {record.row.origin: record.why for record in dropped if record.row and record.row.origin not in used}
    return entries + [Entry(table.file, table.within, why=why) for table, why in tables.items()]


def account_of(uses: Mapping[str, Records], dropped: Records, files: Mapping[Path, Why]) -> tuple[Entry, ...]:
    """What is used, the dropped records, and the files that no record names. So no file goes unmentioned."""
    entries = [entry for use, records in uses.items() for entry in _use_entries(use, records)]
    used = {record.origin for records in uses.values() for record in records}
    used |= {record.row.origin for records in uses.values() for record in records if record.row}
    # --data and --test-data may overlap, and then one uses what the other only passes over.
    places = {(os.path.abspath(entry.file), entry.within) for entry in entries}
    for entry in _drop_entries(dropped, used):
        is_passed_over = entry.why and not entry.why.warns and not entry.samples
        if not (is_passed_over and (os.path.abspath(entry.file), entry.within) in places):
            entries.append(entry)
    named = {os.path.abspath(entry.file) for entry in entries}
    entries += [Entry(file, why=why) for file, why in files.items() if os.path.abspath(file) not in named]
    return tuple(dict.fromkeys(entries))


def by_reason(entries: Iterable[Entry]) -> dict[Why, list[Entry]]:
    """The entries that are left out."""
    groups = defaultdict(list)
    for entry in entries:
        if entry.why:
            groups[entry.why].append(entry)
    return groups


def _warning(why: Why, entries: Sequence[Entry]) -> str:
    shown = entries[:MOST_NAMED]
    # A file is named once for all of its rows.
    later = (str(one).removeprefix(f"{before.file}, ") for before, one in pairwise(shown))
    names = "; ".join([str(shown[0]), *later])
    rest = f"; and {len(entries) - MOST_NAMED:,} more" if len(entries) > MOST_NAMED else ""
    return f"Left out, as {why.reason}: {names}{rest}. {why.remedy}".strip()


def warnings_of(entries: Iterable[Entry]) -> list[str]:
    """One for each reason that the user should know of."""
    return [_warning(why, own) for why, own in by_reason(entries).items() if why.warns]


def warn(doubts: Iterable[str]) -> tuple[str, ...]:
    """Log each once, and give those."""
    distinct = tuple(dict.fromkeys(doubts))
    for doubt in distinct:
        log.warning("%s", doubt)
    return distinct
