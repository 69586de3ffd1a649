"""Which of the parts that were found train, and which test. Each one is entered in the ledger, used or not."""

import json
import re
import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from digitrec._util.errors import InputError, suggest
from digitrec.datasets.folders import composed, unpacked_name
from digitrec.datasets.ledger import MOST_NAMED, Ledger
from digitrec.datasets.samples.joining import absent_shards, families, is_copy
from digitrec.datasets.samples.pairing import COPY
from digitrec.datasets.samples.part import Part, label_text
from digitrec.runner.config.sections import DataSource, Role, as_list
from digitrec.runner.dataset import Why

Family = list[Part]
_NO_SET = Why(
    "its name gives no set, and there is a training set without it",
    "To train on it, name it in data.include; to test on it, give it with --test-data.",
)
_VALIDATION = Why("it is a validation set beside a test set", "Set data.validation to train, test or ignore.")
_UNWANTED = Why("data.validation leaves it out", warns=False)
_OTHER_TEST = Why("another test set was chosen", "To test on it, give it with --test-data.", warns=False)
_NOT_SCORED = Why("of several sets, only the test set is taken here", "To use it, give its own path.")
_UNLABELLED = Why("it has no labels, unlike the rest of its set", "Give it labels, or use `digitrec predict`.")


def _labelled(family: Family) -> bool:
    return any(part.labels is not None for part in family)


@dataclass(frozen=True)
class Choice:
    source: DataSource
    ledger: Ledger

    def _leave_out(self, groups: Iterable[Family], why: Why) -> None:
        self.ledger.enter(entry for family in groups for part in family for entry in part.account(why=why))

    def _by_role(self, parts: Sequence[Part]) -> dict[Role, list[Family]]:
        """Without copies. Of two, the one stays that has labels, is not packed, and lies higher."""
        kept: list[Part] = []
        for part in sorted(
            parts, key=lambda p: (p.labels is None, unpacked_name(p.path) != p.path.name, len(p.path.parts))
        ):
            if any(other.role == part.role and is_copy(part, other) for other in kept):
                self._leave_out([[part]], COPY)
            else:
                kept.append(part)
        in_order = [part for part in parts if any(part is other for other in kept)]
        roles: tuple[Role, ...] = ("train", "test", "validation", "")
        return {which: families([part for part in in_order if part.role == which]) for which in roles}

    def _one(self, groups: list[Family], what: str) -> Family:
        """Parts with unlike names may be unlike data, so they are joined only if data.include says so."""
        unasked = [family for family in groups if not any(part.included for part in family)]
        if len(unasked) > 1:
            # A family's numbers become wildcards, so that the remedy takes all of it.
            names = [re.sub(r"\d+", "*", own[0].path.name) if own[1:] else own[0].path.name for own in groups]
            key = shlex.quote(f"data.include={json.dumps(names, ensure_ascii=False)}")
            raise InputError(
                f"{groups[0][0].path.parent}: {len(groups)} files could be the {what} set: {', '.join(names)}. "
                f"To join them, add --set {key}. Or name one with --data, and one with --test-data."
            )
        return [part for family in groups for part in family]

    def sets(self, parts: Sequence[Part]) -> tuple[Family, Family, Family]:
        """The training set, the test set, and a validation set that is to train too."""
        source, found = self.source, self._by_role(parts)
        train, test, validation, plain = found["train"], found["test"], found["validation"], found[""]
        if not train and not test and len(plain) == 2 and _labelled(plain[0]) != _labelled(plain[1]):
            plain, test = ([family for family in plain if _labelled(family) == known] for known in (True, False))
        if not train and not plain:  # A test set alone is all the data that there is.
            plain, test, validation = (validation, test, []) if validation else (test, [], [])
        first = self._one(train or plain, "training")
        if train:
            first = first + [part for family in plain for part in family if part.included]
            self._leave_out(([part for part in family if not part.included] for family in plain), _NO_SET)
        held = list[Part]()
        if validation and (
            source.validation == "test" or (source.validation is None and not test and source.test is None)
        ):
            self._leave_out(test, _OTHER_TEST)
            test = [[part.noting("the validation set is the test set") for part in self._one(validation, "validation")]]
        elif source.validation == "train":
            held = self._one(validation, "validation")
        else:
            self._leave_out(validation, _UNWANTED if source.validation else _VALIDATION)
        if source.test is not None:
            self._leave_out(test, _OTHER_TEST)
            test = []
        return first, self._one(test, "test"), held

    def scored(self, parts: Sequence[Part]) -> Family:
        """Of a path that was given to be tested on: its test set, if it has several."""
        found = self._by_role(parts)
        chosen, *others = [found[which] for which in ("test", "validation", "", "train") if found[which]] or [[]]
        why = replace(_NOT_SCORED, warns=not found["test"] or len(others) > bool(found["train"]))
        self._leave_out((family for groups in others for family in groups), why)
        return self._one(chosen, "test")

    def _renamed(self, part: Part, keys: DataSource) -> Part:
        names = {label_text(old): label_text(new) for old, new in (keys.rename or {}).items()}
        if "" in names.values():
            raise InputError("data.rename: a label cannot be empty.")
        if part.labels is None or not (used := {old: names[old] for old in names.keys() & part.labels}):
            return part
        self.ledger.renamed |= set(used)
        notes = (f"{old} renamed to {new}" for old, new in sorted(used.items()))
        return replace(part, labels=[used.get(label, label) for label in part.labels]).noting(*notes)

    def used(self, family: Family, which: Role, needs_labels: bool = False) -> Family:
        """The parts of the training or the test set, without the samples that have no label."""
        keys, is_labelled, kept = self.source.keys_for(which), needs_labels or _labelled(family), []
        for part in family:
            if is_labelled and part.labels is None:
                self._leave_out([[part]], _UNLABELLED)
                continue
            part = self._renamed(part, keys).labelled(keys.verbatim)
            self.ledger.enter(part.account("training" if which == "train" else "test"))
            kept += [part] if len(part) else []
        if _labelled(family) and not kept:
            raise InputError(f"{family[0].place}: none of its samples can be used. Correct them.")
        gaps = absent_shards(family, self.ledger.files())
        return [kept[0].doubting(*gaps), *kept[1:]] if kept else []

    def unmatched(self, so_far: bool = False) -> list[str]:
        """A sentence for each name in the keys that fits nothing in the data. `so_far`: before the test set is read."""
        kinds = {"ignore": "column, array, sheet, file or folder", "include": "file, folder or sheet"}
        kinds |= {"label": "column", "images": "array or column", "labels": "array or file"}
        known = {composed(name).lower() for name in self.ledger.names}
        sections = {"data": self.source.get_params(), "data.for_train": self.source.own_keys("train")}
        sections |= {} if so_far else {"data.for_test": self.source.own_keys("test")}
        problems = []
        for section, keys in sections.items():
            for key, name in [(one, str(value)) for one in kinds for value in as_list(keys.get(one))]:
                is_known = composed(name).strip().lower() in known and key != "include"
                is_file = name in self.ledger.matched and key in ("ignore", "include", "labels")
                if not (is_known or is_file or (key == "label" and name in ("first", "last"))):
                    problems.append(f"{section}.{key} names no {kinds[key]} '{name}'. {self._near(name, key)}")
            old = [label_text(name) for name in keys.get("rename") or {}]
            if old and not so_far and self.ledger.renamed.isdisjoint(old):
                problems.append(f"{section}.rename names no label that occurs: {', '.join(old)}. Correct or remove it.")
        return problems

    def unused_renames(self) -> list[str]:
        """A doubt, and no error: a mapping may be written for all the labels that could occur."""
        keys = (self.source.keys_for(which).rename or {} for which in ("train", "test"))
        unused = sorted({label_text(old) for own in keys for old in own} - self.ledger.renamed)
        return [f"data.rename names labels that do not occur: {', '.join(unused)}."] if unused else []

    def _near(self, name: str, key: str) -> str:
        # Numbered columns are the pixels.
        columns = {one for one in self.ledger.names if one and not one[-1].isdecimal() and key != "include"}
        names = sorted(columns | {one for file in self.ledger.files() for one in (file.name, file.parent.name) if one})
        return suggest(name, names) if len(names) <= MOST_NAMED else suggest(name, names).partition("Valid:")[0].strip()

    def check_names(self, path: Path, so_far: bool = False) -> None:
        if problems := self.unmatched(so_far):
            raise InputError(f"{path}: {problems[0]}".strip()) from None
