"""One variant as written, before validation, and how overrides change it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from digitrec.config.parameters import parameters
from digitrec.config.registry import step_class
from digitrec.config.split_rule import SplitRule
from digitrec.config.yaml_reader import Section, as_section
from digitrec.data.source import NAMED, DataSource
from digitrec.step import Step
from digitrec.support.errors import InputError, suggest
from digitrec.support.files import with_home

STAGES = ("preprocess", "extract", "cluster", "evolve", "train")
_SETTINGS: dict[str, tuple[type[Step], str]] = {"data": (DataSource, "source"), "split": (SplitRule, "protocol")}


def method_of(step: Section) -> type[Step]:
    if "method" not in step:
        raise InputError(f"{step.origin}: this step has no 'method'. `digitrec methods` lists them.")
    try:
        return step_class(step["method"])
    except InputError as error:
        raise InputError(f"{step.where('method')}: {error}") from None


def _copy(section: Section) -> Section:
    copy = Section(section.origin)
    for entry in section.located():
        copy.put(*entry)
    return copy


@dataclass
class Draft:
    values: Section = field(default_factory=Section)  # seed, about
    settings: dict[str, Section] = field(default_factory=lambda: {name: Section() for name in _SETTINGS})
    stages: dict[str, list[Section]] = field(default_factory=dict)

    def copy(self) -> "Draft":
        return Draft(
            _copy(self.values),
            {name: _copy(section) for name, section in self.settings.items()},
            {stage: [_copy(step) for step in steps] for stage, steps in self.stages.items()},
        )

    def keys(self) -> list[str]:
        """Every short key that an override could use."""
        found = ["seed", "about", *_SETTINGS, *STAGES]
        found += [f"{name}.{key}" for name, (cls, _) in _SETTINGS.items() for key in parameters(cls)]
        for stage, steps in self.stages.items():
            found += [f"{stage}.{key}" for step in steps for key in parameters(method_of(step))]
        return found

    def define(self, stage: str, value: Any, where: str) -> None:
        """Set a stage's steps outright. A stage that is new goes just before `train`."""
        if stage not in STAGES:
            raise InputError(f"{where}: unknown stage '{stage}'. {suggest(stage, STAGES)}")
        written = [] if value is None else value if isinstance(value, list) else [value]
        steps = [_copy(as_section({"method": s} if isinstance(s, str) else s, where, "a step")) for s in written]
        for step in steps:
            method_of(step)
        is_new, self.stages[stage] = stage not in self.stages, steps
        if is_new and "train" in self.stages:
            self.stages["train"] = self.stages.pop("train")

    def override(self, key: str, value: Any, where: str, folder: Path | None = None) -> list[tuple[str, str]]:
        """Apply one override. Returns (key, where) for each part of it that fits nothing here.

        Relative data paths start from `folder`, the config's own.
        """
        head, _, rest = key.partition(".")
        if key in ("seed", "about"):
            self.values.put(key, value, where)
        elif head in _SETTINGS:
            self._set_setting(head, rest, value, where, folder)
        elif head not in STAGES:
            return [(key, where)]
        elif rest:
            return [] if self._set_parameter(head, rest, value, where) else [(key, where)]
        elif isinstance(value, dict) and not self._replaces(head, value):
            entries = as_section(value, where, head).located()
            return [miss for name, new, at in entries for miss in self.override(f"{head}.{name}", new, at)]
        else:
            self.define(head, value, where)
        return []

    def _replaces(self, stage: str, value: dict[str, Any]) -> bool:
        return "method" in value and [step["method"] for step in self.stages.get(stage, [])] != [value["method"]]

    def _set_setting(self, name: str, key: str, value: Any, where: str, folder: Path | None) -> None:
        if not key and isinstance(value, dict):
            for inner, new, at in as_section(value, where, name).located():
                self._set_setting(name, inner, new, at, folder)
            return
        key = key or _SETTINGS[name][1]
        outer, _, inner = key.partition(".")
        if outer in ("for_train", "for_test") and not inner and isinstance(value, dict):
            for each, new, at in as_section(value, where, key).located():
                self._set_setting(name, f"{outer}.{each}", new, at, folder)
            return
        if (inner or key) == "labels" and folder and isinstance(value, str) and (folder / value).is_file():
            value = str(folder / value)
        if inner and outer in ("for_train", "for_test", "rename"):  # One entry of a mapping; the others stay.
            if outer != "rename":
                DataSource().check_own_key(inner, where)
                value = parameters(DataSource)[inner].check(value, where)
            key, value = outer, {**(self.settings[name].get(outer) or {}), inner: value}
        if name == "data" and key in ("source", "test") and isinstance(value, str) and value not in NAMED:
            value = str(with_home(value, folder or Path()))
            value = f"./{value}" if value in NAMED else value
        self.settings[name].put(key, value, where)

    def _set_parameter(self, stage: str, key: str, value: Any, where: str) -> bool:
        """`key` is `parameter`, `method.parameter`, or a method with null to drop that step."""
        steps = self.stages.get(stage, [])
        method, _, name = key.rpartition(".")
        if key == "method" and len(steps) == 1:
            if value != steps[0]["method"]:
                self.define(stage, value, where)
            return True
        named = [step for step in steps if step["method"] == (method or key)]
        if named and not method and value is None:
            self.stages[stage] = [step for step in steps if step["method"] != key]
            return True
        owners = [step for step in (named if method else steps) if name in parameters(method_of(step))]
        if len({step["method"] for step in owners}) > 1:
            choices = " or ".join(f"{stage}.{step['method']}.{name}" for step in owners)
            raise InputError(f"{where}: several steps have '{name}'. Write {choices}.")
        for step in owners:
            step.put(name, value, where)
        return bool(owners)
