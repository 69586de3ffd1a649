"""Which samples train, and which test. Files that may be unlike data are joined only if data.include says so."""

import json
import re
import shlex
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.errors import InputError
from digitrec._util.parallel import pieces
from digitrec.datasets.account import COPY
from digitrec.datasets.names import unpacked_name
from digitrec.datasets.records import Records, all_dropped, grouped, has_labels, pixels_of
from digitrec.datasets.samples.shards import in_order, is_shard, series_of
from digitrec.datasets.samples.stock import Stock
from digitrec.runner.config.sections import Role
from digitrec.runner.dataset import Why

_ROUNDING = 0.02  # Of the range: as much as a copy in another format may differ.

_NO_SET = Why(
    "its name gives no set, and there is a training set without it",
    "To train on it, name it in data.include; to test on it, give it with --test-data.",
)
_VALIDATION = Why("it is a validation set beside a test set", "Set data.validation to train, test or ignore.")
_UNWANTED = Why("data.validation leaves it out", warns=False)
_OTHER_TEST = Why("another test set was chosen", "To test on it, give it with --test-data.", warns=False)
_NOT_SCORED = Why("of several sets, only the test set is taken here", "To use it, give its own path.")

Family = list[Records]  # The files, or the folders of pictures, that belong together by their names.


class Sets(NamedTuple):
    """What became of the records of one path."""

    train: Records
    test: Records
    dropped: Records
    note: str = ""


def _stretched(values: Array) -> Iterator[Array]:
    low = float(values.min())
    span = float(values.max()) - low
    for rows in pieces(len(values), 1000):
        yield (values[rows].reshape(-1, values[0].size).astype(np.float32) - low) / (span or 1)


def _is_copy(group: Records, other: Records) -> bool:
    """Whether it has nothing that the other lacks: the same images in the same order, in any scale or transposed."""
    if len(group) != len(other) or group[0].role != other[0].role:
        return False
    if has_labels(group) and [one.label for one in group] != [one.label for one in other]:
        return False
    if group[0].origin.encoded or other[0].origin.encoded:
        return group[0].origin.encoded == other[0].origin.encoded
    own, others = pixels_of(group), pixels_of(other)
    if own.size != others.size or not own.size:
        return False
    orders = [np.arange(own[0].size)]
    side = round(own[0].size ** 0.5)
    if side**2 == own[0].size:
        orders.append(orders[0].reshape(side, side).T.ravel())
    return any(
        all(
            np.abs(a[:, order] - b).max() <= _ROUNDING for a, b in zip(_stretched(own), _stretched(others), strict=True)
        )
        for order in orders
    )


def _without_copies(groups: list[Records]) -> tuple[list[Records], Records]:
    """Of two files, the one stays that has labels, is not packed, and lies higher."""

    def preference(group: Records) -> tuple[bool, bool, int]:
        file = group[0].origin.file
        return not has_labels(group), unpacked_name(file) != file.name, len(file.parts)

    kept: list[Records] = []
    copies: Records = []
    for group in sorted(groups, key=preference):
        if any(_is_copy(group, other) for other in kept):
            copies += all_dropped(group, COPY)
        else:
            kept.append(group)
    return kept, copies


def _families(groups: list[Records]) -> list[Family]:
    """Files whose names differ only in numbers belong together, and so do a workbook's sheets. In natural order."""
    alike = defaultdict(list)
    for group in sorted(groups, key=lambda group: in_order(group[0].part)):
        alike[series_of(group[0].part)].append(group)
    found = []
    for own in alike.values():
        # digits1.csv with labels and digits2.csv without are a training and a test set.
        is_pair = len(own) == 2 and has_labels(own[0]) != has_labels(own[1]) and not is_shard(own[0][0].part)
        found += [own[:1], own[1:]] if is_pair else [own]
    return found


def _by_role(records: Records) -> tuple[dict[Role, list[Family]], Records]:
    """Each set's families, and the records that are dropped so far."""
    groups, copies = _without_copies(grouped(one for one in records if not one.why and not one.origin.is_picture))
    pictures = defaultdict(list)
    for record in records:
        if record.origin.is_picture and not record.why:
            pictures[record.role, record.part].append(record)
    groups += pictures.values()
    found: dict[Role, list[Family]] = {}
    for which in ("train", "test", "validation", ""):
        found[which] = _families([group for group in groups if group[0].role == which])
    return found, [record for record in records if record.why] + copies


def _flat(families: Iterable[Family]) -> Records:
    return list(chain.from_iterable(chain.from_iterable(families)))


def _is_included(group: Records, stock: Stock) -> bool:
    return stock.is_included(group[0].origin.file, group[0].origin.sheet)


def _refuse_to_join(names: list[str], what: str, stock: Stock) -> None:
    key = shlex.quote(f"data.include={json.dumps(names, ensure_ascii=False)}")
    raise InputError(
        f"{stock.root}: {len(names)} files could be the {what} set: {', '.join(names)}. "
        f"To join them, add --set {key}. Or name one with --data, and one with --test-data."
    )


def _one(families: list[Family], what: str, stock: Stock) -> Records:
    """Files of unlike names may be unlike data, and so may files of one name in folders of unlike names."""
    unasked = [family for family in families if not any(_is_included(group, stock) for group in family)]
    if len(unasked) > 1:
        # A family's numbers become wildcards, so that the remedy takes all of it.
        names = [family[0][0].part.name or family[0][0].origin.file.parent.name for family in families]
        names = [re.sub(r"\d+", "*", name) if own[1:] else name for name, own in zip(names, families, strict=True)]
        _refuse_to_join(names, what, stock)
    for family in families:
        files = [own[0].origin.file for own in family if own[0].origin.is_stored and not _is_included(own, stock)]
        if len({re.sub(r"\d+|=[^/]*", "", file.parent.as_posix()) for file in files}) > 1:
            _refuse_to_join([file.relative_to(stock.root).as_posix() for file in files], what, stock)
    return _flat(families)


def choose_sets(records: Records, stock: Stock) -> Sets:
    """Of the path of --data."""
    source = stock.source
    found, dropped = _by_role(records)
    train, test, validation, plain = found["train"], found["test"], found["validation"], found[""]
    if not train and not test and len(plain) == 2 and has_labels(plain[0][0]) != has_labels(plain[1][0]):
        test = [family for family in plain if not has_labels(family[0])]
        plain = [family for family in plain if has_labels(family[0])]
    if not train and not plain:  # A test set alone is all the data that there is.
        plain, test, validation = (validation, test, []) if validation else (test, [], [])
    training = _one(train or plain, "training", stock)
    for group in chain.from_iterable(plain if train else []):
        if _is_included(group, stock):
            training += group
        else:
            dropped += all_dropped(group, _NO_SET)
    note = ""
    if validation and (source.validation == "test" or (source.validation is None and not test and not source.test)):
        dropped += all_dropped(_flat(test), _OTHER_TEST)
        test, note = validation, "the validation set is the test set"
    elif validation and source.validation == "train":
        training += _one(validation, "validation", stock)
        note = "with the validation set"
    else:
        dropped += all_dropped(_flat(validation), _UNWANTED if source.validation else _VALIDATION)
    if source.test:
        return Sets(training, [], dropped + all_dropped(_flat(test), _OTHER_TEST), note)
    return Sets(training, _one(test, "test", stock), dropped, note)


def choose_test_set(records: Records, stock: Stock) -> Sets:
    """Of a path that was given to be tested on, or to get answers: its test set, if it has several."""
    found, dropped = _by_role(records)
    present = [found[which] for which in ("test", "validation", "", "train") if found[which]]
    chosen, *others = present or [[]]
    is_plain = found["test"] and not found["validation"] and not found[""]
    dropped += all_dropped(_flat(chain(*others)), replace(_NOT_SCORED, warns=not is_plain))
    return Sets([], _one(chosen, "test", stock), dropped)
