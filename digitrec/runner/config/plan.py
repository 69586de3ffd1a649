"""One variant: as written, with its overrides, and then validated, with steps that fit together."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, cast

from digitrec._util.errors import DigitrecError, InputError, ParameterError, explain, suggest
from digitrec._util.files import with_home
from digitrec.runner.config.registry import step_class, step_code
from digitrec.runner.config.sections import NAMED, DataSource, SplitRule, as_list, build, parameters
from digitrec.runner.config.yaml_reader import Section, as_section
from digitrec.step import Classifier, Scoring, Step

_STAGES = ("preprocess", "extract", "cluster", "evolve", "train")
# Each section's class, and the key that a plain value stands for.
_SETTINGS: dict[str, tuple[type, str]] = {"data": (DataSource, "source"), "split": (SplitRule, "protocol")}


def _method_of(step: Section) -> type[Step]:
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
    """A variant as it is written, before validation. Overrides change it in place."""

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
        found = ["seed", "about", *_SETTINGS, *_STAGES]
        found += [f"{name}.{key}" for name, (cls, _) in _SETTINGS.items() for key in parameters(cls)]
        for stage, steps in self.stages.items():
            found += [f"{stage}.{key}" for step in steps for key in parameters(_method_of(step))]
        return found

    def define(self, stage: str, value: Any, where: str) -> None:
        """Set a stage's steps outright. A stage that is new goes just before `train`."""
        if stage not in _STAGES:
            raise InputError(f"{where}: unknown stage '{stage}'. {suggest(stage, _STAGES)}")
        steps = []
        for written in as_list(value):
            keys = {"method": written} if isinstance(written, str) else written
            step = _copy(as_section(keys, where, "a step"))
            _method_of(step)  # An unknown method is refused here, where it was written.
            steps.append(step)
        is_new = stage not in self.stages
        self.stages[stage] = steps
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
        elif head not in _STAGES:
            return [(key, where)]
        elif rest:
            return [] if self._set_parameter(head, rest, value, where) else [(key, where)]
        elif isinstance(value, dict) and not self._replaces(head, value):
            misses = []
            for name, new, at in as_section(value, where, head).located():
                misses += self.override(f"{head}.{name}", new, at)
            return misses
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
            others = self.settings[name].get(outer) or {}
            self.settings[name].put(outer, {**others, inner: value}, where)
            return
        if name == "data" and key in ("source", "test") and isinstance(value, str) and value not in NAMED:
            value = str(with_home(value, folder or Path()))
            if value in NAMED:  # A path must not turn into a dataset's name.
                value = f"./{value}"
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
        owners = [step for step in (named if method else steps) if name in parameters(_method_of(step))]
        if len({step["method"] for step in owners}) > 1:
            choices = " or ".join(f"{stage}.{step['method']}.{name}" for step in owners)
            raise InputError(f"{where}: several steps have '{name}'. Write {choices}.")
        for step in owners:
            step.put(name, value, where)
        return bool(owners)


@dataclass(frozen=True)
class StepSpec:
    """A step with validated parameters, from which each split makes its own."""

    stage: str
    method: str
    params: dict[str, Any]
    flexible: tuple[str, ...] = ()  # The parameters that may be lowered if the data is too small for them.

    def __post_init__(self) -> None:
        _ = self.cls, self.code  # Both now, so that they agree even if the user edits the code during the run.

    def __reduce__(self) -> tuple[Any, ...]:
        """Another machine looks up its own class and code."""
        return StepSpec, (self.stage, self.method, self.params, self.flexible)

    @cached_property
    def cls(self) -> type[Step]:
        return step_class(self.method)

    @cached_property
    def code(self) -> list[str]:
        return step_code(self.method)

    @property
    def label(self) -> str:
        return f"{self.stage}: {self.method}"

    def create(self) -> Step:
        return self.cls(**self.params)


def _first_kind(first: type[Step]) -> str:
    return next((kind for kind in ("images", "lines") if kind in first.takes), "images")


@dataclass(frozen=True)
class Variant:
    """Its data, its split, and steps that are known to fit together."""

    name: str
    about: str
    data: DataSource
    split: SplitRule
    seed: int
    steps: tuple[StepSpec, ...]

    @property
    def takes(self) -> str:
        """The kind of sample that its data must be: single characters as images, or whole numbers as lines."""
        return _first_kind(self.steps[0].cls)

    @property
    def scored_by(self) -> Scoring:
        return cast(Classifier, self.steps[-1].cls).scored_by

    @property
    def stages(self) -> list[str]:
        return [*dict.fromkeys(spec.stage for spec in self.steps), "evaluate"]

    def resolved(self) -> dict[str, Any]:
        """Everything that decides the result, as JSON."""
        stages: dict[str, list[dict[str, Any]]] = {}
        for spec in self.steps:
            stages.setdefault(spec.stage, []).append({"method": spec.method, **spec.params})
        return {"data": self.data.recorded, "split": self.split.get_params(), "seed": self.seed, "stages": stages}


def _plan_steps(name: str, draft: Draft, origin: str, flexible: Callable[[str | None], bool]) -> list[StepSpec]:
    """Each step must take what the one before it makes, and a classifier must end them."""
    specs: list[StepSpec] = []
    kind = "images"
    given: dict[str, Any] = {}
    written = [(stage, section) for stage, steps in draft.stages.items() for section in steps]
    for stage, section in written:
        method = section["method"]
        try:
            step = build(_method_of(section), section, f"method {method}")
            if not specs:
                kind = _first_kind(type(step))
            elif issubclass(specs[-1].cls, Classifier):
                raise ParameterError("method", f"nothing can follow the classifier {specs[-1].method}")
            if kind not in step.takes:
                takes = " or ".join(step.takes)
                raise ParameterError("method", f"it takes {takes} but gets {kind}; check the steps before it")
            given |= step.gives(given)
        except ParameterError as error:
            raise InputError(f"{section.where(error.parameter)}: {method} in variant '{name}': {error}.") from None
        except DigitrecError:
            raise
        except Exception as error:
            raise DigitrecError(f"{section.origin}: {method} failed: {explain(error)}") from error
        kind = step.makes or kind
        params = step.get_params()
        lowerable = tuple(key for key in params if flexible(section.where(key) if key in section else None))
        specs.append(StepSpec(stage, method, params, lowerable))
    last = specs[-1].cls if specs else Step
    if not issubclass(last, Classifier):
        raise InputError(f"{origin}: variant '{name}' has no classifier. End its stages with e.g. 'train: knn'.")
    if "declined" in given and not last.declines:
        raise InputError(
            f"{origin}: in variant '{name}', {specs[-1].method} cannot learn to decline what non_digits adds. "
            "Use 'train: softmax_network', or leave that step out."
        )
    return specs


def plan_variant(name: str, draft: Draft, origin: str, flexible: Callable[[str | None], bool]) -> Variant:
    """`flexible` tells by where a value was written whether it may be lowered. A default was written nowhere."""
    seed = draft.values.get("seed", 0)
    if type(seed) is not int or seed < 0:
        raise InputError(f"{draft.values.where('seed')}: 'seed' cannot be {seed!r}. Allowed: whole number ≥ 0.")
    specs = _plan_steps(name, draft, origin, flexible)
    return Variant(
        name,
        str(draft.values.get("about") or ""),
        build(DataSource, draft.settings["data"], "data"),
        build(SplitRule, draft.settings["split"], "split"),
        seed,
        tuple(specs),
    )


def flatten(resolved: dict[str, Any]) -> dict[str, Any]:
    """A resolved variant as dotted keys: `stage.method.parameter`, `split.share`, `stages`."""
    flat = {f"{part}.{key}": value for part in ("data", "split") for key, value in resolved[part].items()}
    flat["stages"] = []
    for stage, steps in resolved["stages"].items():
        for step in steps:
            name = f"{stage}.{step['method']}"
            flat["stages"].append(name)
            flat |= {f"{name}.{key}": value for key, value in step.items() if key != "method"}
    return flat
