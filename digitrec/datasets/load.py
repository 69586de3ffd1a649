"""From a name or a path to a Dataset. One driver serves characters, whole numbers and typed pages.

It takes stock of the files, joins the labels to the samples, chooses the sets, has the samples drawn, and drops those
that cannot be used. The account is what remains: the dropped records, and the files that no record names.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import ClassVar, Protocol

import numpy as np

from digitrec._util.errors import InputError
from digitrec.datasets.account import NO_PART, WITHOUT_TEXT, account_of, warn, warnings_of
from digitrec.datasets.records import Drawn, Records
from digitrec.datasets.samples import checks, drop
from digitrec.datasets.samples.disk import Disk
from digitrec.datasets.samples.sets import Sets, choose_sets, choose_test_set
from digitrec.datasets.samples.shards import absent_shards
from digitrec.datasets.samples.stock import Stock
from digitrec.runner.config.sections import NAMED, DataSource, Role
from digitrec.runner.dataset import Dataset, Why


@dataclass(frozen=True)
class Loaded:
    """Both sets with their images, and what the user is to be told of them."""

    train: Drawn
    test: Drawn
    notes: Sequence[str] = ()  # What was inferred.
    doubts: Sequence[str] = ()


class Kind(Protocol):
    """What sets characters, whole numbers and typed pages apart."""

    of_lines: ClassVar[bool]

    def stock(self, name: str, role: Role, disk: Disk) -> Stock:
        """What a name or a path holds."""

    def records(self, stocks: Sequence[Stock], disk: Disk) -> list[Records]:
        """Each stock's samples, with their labels."""

    def draw(self, train: Records, test: Records, disk: Disk) -> Loaded:
        """An image for each sample. One that cannot be drawn is dropped, and keeps its place."""

    def dataset(self, loaded: Loaded) -> Dataset:
        """Of the samples that are kept. It is refused if they cannot be one."""


def name_of(source: DataSource) -> str:
    return source.source if source.source in NAMED else Path(source.source).resolve().name


def files_of(stocks: Sequence[Stock]) -> dict[Path, Why]:
    return {file: why for stock in stocks for file, why in stock.files.items()}


@contextmanager
def _explaining(stocks: Sequence[Stock], found: Sequence[Records]) -> Iterator[None]:
    """Before a refusal, warn of what was left out so far. That is often its cause."""
    try:
        yield
    except InputError as error:
        if not found:
            raise
        records = [record for own in found for record in own]
        uses = {"training": [record for record in records if not record.why]}
        account = account_of(uses, [record for record in records if record.why], files_of(stocks))
        known = [entry for entry in account if entry.why != NO_PART and entry.place not in str(error)]
        warn(warnings_of(known))
        raise


def _sets(found: list[Records], stocks: Sequence[Stock]) -> Sets:
    sets = choose_sets(found[0], stocks[0])
    if len(stocks) == 1:
        return sets
    tested = choose_test_set(found[1], stocks[1])
    return sets._replace(test=tested.test, dropped=sets.dropped + tested.dropped)


def _with_drops(loaded: Loaded, source: DataSource, of_lines: bool) -> tuple[Drawn, Drawn]:
    train, test = loaded.train, loaded.test
    classes = set() if of_lines else drop.classes_like_placeholders(train)
    training = drop.without_labels(train.records, source.keys_for("train"), classes, of_lines)
    testing = drop.without_labels(test.records, source.keys_for("test"), classes, of_lines)
    if not of_lines:  # A number can train without its text.
        training = drop.without_unlabelled(training)
    train, test = train._replace(records=training), test._replace(records=drop.without_unlabelled(testing))
    for records in (train.records, test.records):
        if records and all(record.why for record in records):
            raise InputError(f"{records[0].origin.place}: none of its samples can be used, as {records[0].why}")
    is_published = all(one.records and str(one.records[0].origin.file) in NAMED for one in (train, test))
    if is_published:
        return train, test
    training, testing = drop.without_copies(train, test)
    return train._replace(records=training), test._replace(records=testing)


def _kept(drawn: Drawn) -> Drawn:
    is_kept = np.array([not record.why for record in drawn.records], bool)
    if is_kept.all():
        return drawn
    return Drawn([record for record in drawn.records if not record.why], drawn.images[is_kept])


def load(source: DataSource, kind: Kind) -> Dataset:
    """What is left out is warned of. What could be read in two ways is refused, with the key that settles it."""
    with Disk() as disk:
        return load_with_records(source, kind, disk)[0]


def load_with_records(source: DataSource, kind: Kind, disk: Disk) -> tuple[Dataset, Records, Records]:
    """With the record of each training sample and of each test sample."""
    stocks = [kind.stock(source.source, "", disk)]
    if source.test:
        stocks.append(kind.stock(source.test, "test", disk))
    if problems := checks.unmatched(stocks):
        raise InputError(f"{source.source}: {next(iter(problems.values()))}")
    found: list[Records] = []
    with _explaining(stocks, found):
        found += kind.records(stocks, disk)
        sets = _sets(found, stocks)
        training, testing, notes, doubts = checks.renamed(sets.train, sets.test, source)
        loaded = kind.draw(training, testing, disk)
        train, test = _with_drops(loaded, source, kind.of_lines)
        found[:] = sets.dropped, train.records, test.records
        dropped = [record for own in found for record in own if record.why]
        train, test = _kept(train), _kept(test)
        notes = [*loaded.notes, *notes, sets.note]
        data = kind.dataset(Loaded(train, test, list(filter(None, notes)), [*loaded.doubts, *doubts]))
    uses = {"training": train.records, "test": test.records}
    if kind.of_lines:
        uses["training"] = [record for record in train.records if record.label is not None]
        uses[WITHOUT_TEXT] = [record for record in train.records if record.label is None]
    files = files_of(stocks)
    account = account_of(uses, dropped, files)
    gaps = absent_shards(sets.train, files) + absent_shards(sets.test, files)
    warned = warn([*warnings_of(account), *gaps, *data.doubts])
    return replace(data, account=account, doubts=warned), train.records, test.records
