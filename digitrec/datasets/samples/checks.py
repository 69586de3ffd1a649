"""Whether the keys fit the data, and whether what was read can be a dataset.

Every format passes here, so that a layout which nobody foresaw is caught.
"""

from collections.abc import Sequence

import numpy as np

from digitrec._util.errors import InputError, suggest
from digitrec.datasets.account import MOST_NAMED
from digitrec.datasets.names import NAME_PART, composed, fitting, role
from digitrec.datasets.records import Drawn, Records, has_labels
from digitrec.datasets.samples.label_files import BY_FOLDERS
from digitrec.datasets.samples.labels import label_text
from digitrec.datasets.samples.likeness import QUERIES, Reference, digits
from digitrec.datasets.samples.stock import Stock
from digitrec.runner.config.sections import DataSource, Role, as_list
from digitrec.runner.dataset import sort_labels

_ENOUGH = 40  # Samples, for a share of them to mean something.
_MOST_CLASSES = 0.6  # For each sample. With more, the labels are ids.
_UNRELATED = 0.12  # How far similar images share their labels, above chance, where those are no labels.
_NAMED_BY = {
    "ignore": "column, array, sheet, file or folder",
    "include": "file, folder or sheet",
    "label": "column",
    "images": "array or column",
    "labels": "array or file",
}
_VERBATIM = "If the labels are right, set data.verbatim=true."
_RENAME = "If the two sets name their classes differently, set data.for_train.rename or data.for_test.rename."
_DIGITS = list(map(str, range(10)))
# How people number the digits: as they are; or, for MATLAB, from 1 or with 10 for 0.
_NAMINGS: list[dict[str, str]] = [{}, {str(digit + 1): str(digit) for digit in range(10)}, {"10": "0"}]


def _fits(key: str, name: str, stock: Stock) -> bool:
    origins = {record.origin for record in stock.records}
    inside = {one.lower() for origin in origins for one in ([origin.sheet] if key == "include" else origin.names)}
    if fitting([composed(name).strip().lower()], inside):
        return True
    if key == "label":
        in_folders = any(f"/{name}=" in f"/{origin.file.as_posix()}" for origin in origins)
        has_no_labels = bool(stock.pictures) or not has_labels(stock.records)
        return name in ("first", "last") or in_folders or (has_no_labels and bool(NAME_PART.fullmatch(name)))
    if key == "labels" and (stock.table_for(stock.role) or stock.table_for("test")):
        return True
    return key != "images" and stock.has_file(name)


def _near(name: str, key: str, stocks: Sequence[Stock]) -> str:
    names = {one for stock in stocks for file in stock.files for one in (file.name, file.parent.name) if one}
    if key != "include":
        origins = {record.origin for stock in stocks for record in stock.records}
        # Numbered columns are the pixels.
        names |= {one for origin in origins for one in origin.names if one and not one[-1].isdecimal()}
    hint = suggest(name, sorted(names))
    return hint if len(names) <= MOST_NAMED else hint.partition("Valid:")[0].strip()


def unmatched(stocks: Sequence[Stock]) -> dict[str, str]:
    """For each key with a name that fits nothing in the data, a sentence that says so."""
    source = stocks[0].source
    sections = {"data": source.get_params(), "data.for_train": source.own_keys("train")}
    sections["data.for_test"] = source.own_keys("test")
    problems = {}
    for section, keys in sections.items():
        for key, what in _NAMED_BY.items():
            for name in map(str, as_list(keys.get(key))):
                if not any(_fits(key, name, stock) for stock in stocks):
                    problem = f"{section}.{key} names no {what} '{name}'. {_near(name, key, stocks)}"
                    problems[f"{section}.{key}"] = problem.strip()
    return problems


def _with_names(records: Records, names: dict[str, str]) -> Records:
    return [one._replace(label=names[one.label]) if one.label in names else one for one in records]


def renamed(train: Records, test: Records, source: DataSource) -> tuple[Records, Records, list[str], list[str]]:
    """Both sets after data.rename, the notes of what it did, and a warning of what it names in vain."""
    sets: dict[Role, Records] = {"train": train, "test": test}
    notes, wanted, met = [], set[str](), set[str]()
    for which, records in sets.items():
        names = {label_text(old): label_text(new) for old, new in (source.keys_for(which).rename or {}).items()}
        if "" in names.values():
            raise InputError("data.rename: a label cannot be empty.")
        if names:
            own = names.keys() & {record.label for record in records}
            notes += [f"{old} renamed to {names[old]}" for old in sorted(names) if old in own]
            sets[which] = _with_names(records, names)
            wanted |= set(names)
            met |= own
    unused = ", ".join(sorted(wanted - met))
    if unused and not met:
        raise InputError(f"{source.source}: data.rename names no label that occurs: {unused}. Correct or remove it.")
    # A mapping may be written for all the labels that could occur.
    doubts = [f"data.rename names labels that do not occur: {unused}."] if unused else []
    return sets["train"], sets["test"], notes, doubts


def _labels(drawn: Drawn) -> list[str]:
    return [record.label or "" for record in drawn.records]


def _some(labels: set[str]) -> str:
    names = [f"'{name}'" for name in sort_labels(labels)]
    return ", ".join(names[:5]) + (" and more" if len(names) > 5 else "")


def check_training_set(train: Drawn, place: object, keys: DataSource) -> list[str]:
    """Refuses labels that cannot be the images' classes. Gives the warnings."""
    labels = _labels(train)
    classes = set(labels)
    if len(classes) < 2:
        raise InputError(
            f"{place}: every sample has the label '{labels[0]}', and one class cannot be classified. "
            "Add another class or, if a table's label column was mistaken, set data.label."
        )
    if all(map(role, classes)) and len(set(map(role, classes))) > 1:
        raise InputError(f"{place}: its classes would be {_some(classes)}, which name sets. Set data.label.")
    if np.ptp(train.images) == 0:
        raise InputError(f"{place}: every image is blank. Check the file, and which columns or arrays are read.")
    reference = Reference.of(train.images, labels)
    problem = ""
    most_classes = _MOST_CLASSES * len(labels) if len(labels) >= _ENOUGH / 2 else len(labels) - 1
    if len(classes) > max(len(_DIGITS), most_classes):
        problem = f"there are {len(classes)} classes among {len(labels)} samples, as if the labels were ids"
    elif (
        len(labels) >= _ENOUGH and len(reference.labels) >= 4 * len(classes) and reference.self_agreement() < _UNRELATED
    ):
        problem = "similar images do not share their labels, so these may be no labels, or be in another order"
    first = train.records[0]
    were_chosen = first.note != BY_FOLDERS and bool(first.note or first.origin.notes)  # By us, and not by the user.
    doubts = []
    if problem and were_chosen and not keys.verbatim:
        raise InputError(f"{place}: {problem}. Name the right ones with data.label or data.labels. {_VERBATIM}")
    if problem and not keys.verbatim:
        doubts.append(f"{place}: {problem}. Check with `digitrec data --sheet`. {_VERBATIM}")
    if classes == {*_DIGITS[1:], "10"} and keys.rename is None and _names_of_digits(reference) == {"10": "0"}:
        doubts.append(f"{place}: the images labelled 10 look like zeros. To call them that, set data.rename={{10: 0}}.")
    return doubts


def _names_of_digits(sample: Reference) -> dict[str, str] | None:
    """The renaming after which the labels are the digits that the images plainly show, if there is one."""
    guesses = digits().guesses(sample.thumbnails)
    rates = [np.mean(guesses == [names.get(label, label) for label in sample.labels]) for names in _NAMINGS]
    return _NAMINGS[int(np.argmax(rates))] if max(rates) > 0.5 else None


def named_alike(train: Drawn, test: Drawn, place: object, source: DataSource) -> tuple[Drawn, Drawn, list[str]]:
    """Both sets with the same names for their classes, and the warnings. A score means nothing without that."""
    if not has_labels(test.records):
        return train, test, []
    reference, sample = Reference.of(train.images, _labels(train)), Reference.of(test.images, _labels(test), QUERIES)
    unseen = set(_labels(test)) - set(_labels(train))
    is_telling = len(test.records) >= _ENOUGH / 2 and reference.self_agreement() > 0.5
    is_at_odds = is_telling and np.mean(reference.guesses(sample.thumbnails) == sample.labels) < 0.25
    if not source.keys_for("test").verbatim and (unseen or is_at_odds):
        of_train, of_test = _names_of_digits(reference), _names_of_digits(sample)
        if of_train is not None and of_test is not None and of_train != of_test:
            train = train._replace(records=_with_names(train.records, of_train))
            test = test._replace(records=_with_names(test.records, of_test))
            said = f"{place}: its two sets number the digits differently, so each label is now the digit that it means."
            return train, test, [f"{said} {_RENAME}"]
        if is_at_odds:
            raise InputError(f"{place}: test images look like training images of other labels. {_RENAME} {_VERBATIM}")
    if unseen:
        return (
            train,
            test,
            [f"{place}: the test set has labels that the training set lacks: {_some(unseen)}. {_RENAME}"],
        )
    return train, test, []
