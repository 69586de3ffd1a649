"""A config's sections `data` and `split`, and how any section's parameters are validated."""

import json
from dataclasses import MISSING, dataclass, fields, replace
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from pydantic import ConfigDict, Field, TypeAdapter, ValidationError

from digitrec._util.errors import InputError, suggest
from digitrec.runner.config.yaml_reader import Section
from digitrec.step import param

NAMED = ("mnist", "usps", "printed")
Role = Literal["train", "test", "validation", ""]
_FOR_ALL_FILES = ("source", "test", "include", "validation", "for_train", "for_test")
# Stored results have all of these. Any other key is recorded only where it is set, so that those still match.
_ALWAYS_RECORDED = (
    "source", "test", "label", "ignore", "rename", "images", "labels", "shape", "transpose", "ink", "first_index",
    "encoding", "validation", "for_train", "for_test",
)  # fmt: skip

Declared = TypeVar("Declared")  # A dataclass whose fields come from `param`.

_SIGNS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}
_NOUNS = {int: "whole number", float: "number", bool: "true or false", str: "text", NoneType: "null"}


def as_list(value: Any) -> list[Any]:
    """For a key that takes one name or several."""
    if value is None:
        return []
    return value if isinstance(value, list) else [value]


@dataclass(kw_only=True, eq=False)
class DataSource:
    """The `data` section of a config. A plain name or path stands for `source`."""

    source: str = param("mnist", "A dataset's name, or a path")
    test: str | None = param(None, "Path of a separate test set")
    label: str | int | None = param(
        None, "A table's label column: first, last, a name or a number. For pictures: first or last folder, or name:N"
    )
    ignore: list[str | int] | str | int | None = param(
        None, "Columns to leave out, by name or by number from 1; or files, folders, sheets and arrays"
    )
    include: list[str] | str | None = param(None, "Files, folders and sheets to use that would be left out")
    rename: dict[Any, Any] | None = param(None, "Labels to replace, as in {10: 0}")
    verbatim: bool = param(False, "Take every label as it stands, even one such as NA, ? or 01.Feb")
    images: str | None = param(None, "Name of the images' array in an .npz, .mat or .h5 file")
    labels: str | None = param(None, "Name of the labels' array there, or the path of a file of labels")
    shape: list[int] | None = param(None, "[height, width] of images stored as rows, if not square", ge=1)
    transpose: bool | None = param(None, "Images are stored column by column; null judges by their content")
    ink: Literal["auto", "light", "dark"] = param("auto", "Whether stored ink is light or dark")
    first_index: Literal[0, 1] | None = param(None, "The number of a LIBSVM file's first pixel; null judges by content")
    encoding: str | None = param(None, "Of a text file that is not Unicode, such as cp1252")
    validation: Literal["train", "test", "ignore"] | None = param(
        None, "What becomes of a validation set; null takes it as the test set if there is no other"
    )
    for_train: dict[str, Any] | None = param(None, "Any of the keys from label to encoding, for the training set alone")
    for_test: dict[str, Any] | None = param(None, "The same, for the test set alone")

    def get_params(self) -> dict[str, Any]:
        return {item.name: getattr(self, item.name) for item in fields(self)}

    @property
    def ignored(self) -> list[str | int]:
        return as_list(self.ignore)

    @property
    def recorded(self) -> dict[str, Any]:
        """The keys, as run.json holds them."""
        defaults = DataSource().get_params()
        keys = self.get_params()
        return {key: value for key, value in keys.items() if key in _ALWAYS_RECORDED or value != defaults[key]}

    @property
    def is_named(self) -> bool:
        """Whether it is a named dataset and nothing else."""
        return self.source in NAMED and not (self.test or self.rename or self.for_train or self.for_test)

    def own_keys(self, role: Role) -> dict[str, Any]:
        """What was said of one set alone."""
        section = "for_test" if role in ("test", "validation") else "for_train"
        keys = dict(getattr(self, section) or {})
        for key in keys:
            self.check_own_key(key, f"data.{section}")
        return keys

    def check_own_key(self, key: str, where: str) -> None:
        valid = [name for name in self.get_params() if name not in _FOR_ALL_FILES]
        if key not in valid:
            raise InputError(f"{where}: '{key}' is no key for one set alone. {suggest(key, valid)}")

    def keys_for(self, role: Role) -> "DataSource":
        return self.changed(**self.own_keys(role))

    def changed(self, **keys: Any) -> "DataSource":
        return replace(self, **keys)


@dataclass(kw_only=True, eq=False)
class SplitRule:
    """The `split` section of a config. Only `test` ever looks at the test set."""

    protocol: Literal["test", "validation", "repeated", "kfold", "leave_one_out"] = param(
        "test", "Score on the test set, on a held-out share of the training set, or by resampling that"
    )
    share: float = param(0.2, "Share of the training set that validation and repeated hold out", gt=0, lt=1)
    repeats: int = param(10, "Random splits, for repeated", ge=1)
    folds: int = param(5, "Folds, for kfold", ge=2)
    limit: int | None = param(None, "Score only the first so many samples, for test and validation", ge=1)
    train_limit: int | None = param(None, "Use only so many training samples, with the classes in proportion", ge=2)

    def get_params(self) -> dict[str, Any]:
        return {item.name: getattr(self, item.name) for item in fields(self)}

    @property
    def resamples(self) -> bool:
        return self.protocol not in ("test", "validation")


def _bounded(kind: Any, bounds: dict[str, Any]) -> Any:
    """A parameter's type, with its bounds on every number in it."""
    origin, inner = get_origin(kind), get_args(kind)
    if origin is list:
        return Annotated[list[_bounded(inner[0], bounds)], Field(min_length=1)]  # type: ignore[misc]
    if origin in (Union, UnionType):
        return Union[tuple(_bounded(one, bounds) for one in inner)]  # noqa: UP007
    return Annotated[kind, Field(**bounds)] if kind in (int, float) else kind


def _describe(kind: Any, bounds: dict[str, Any]) -> str:
    """The same in words."""
    origin, inner = get_origin(kind), get_args(kind)
    if origin is Literal:
        return ", ".join(map(str, inner))
    if origin is list:
        return f"list of {_describe(inner[0], bounds)}"
    if origin in (Union, UnionType):
        return ", or ".join(_describe(one, bounds) for one in inner)
    noun = _NOUNS.get(kind, "mapping")
    if kind not in (int, float) or not bounds:
        return noun
    limits = " and ".join(f"{_SIGNS[name]} {value}" for name, value in bounds.items())
    return f"{noun} {limits}"


@dataclass(frozen=True)
class Parameter:
    name: str
    default: Any
    doc: str
    allowed: str
    adapter: TypeAdapter[Any]

    def check(self, value: Any, where: str) -> Any:
        try:
            return self.adapter.validate_python(value)
        except ValidationError:
            shown = json.dumps(value, ensure_ascii=False, default=str)
            raise InputError(f"{where}: '{self.name}' cannot be {shown}. Allowed: {self.allowed}.") from None


def parameters(cls: type) -> dict[str, Parameter]:
    """Those of a step or a section, each from its one declaration."""
    return _parameters(cls)


@cache
def _parameters(cls: type) -> dict[str, Parameter]:
    kinds = get_type_hints(cls)
    strict = ConfigDict(strict=True, allow_inf_nan=False)
    return {
        item.name: Parameter(
            item.name,
            item.default if item.default_factory is MISSING else item.default_factory(),
            item.metadata["doc"],
            _describe(kinds[item.name], item.metadata["bounds"]),
            TypeAdapter(_bounded(kinds[item.name], item.metadata["bounds"]), config=strict),
        )
        for item in fields(cls)
    }


def build(cls: type[Declared], section: Section, owner: str) -> Declared:
    """An instance from what a user wrote. `method` is the caller's business."""
    declared = parameters(cls)
    values = {}
    for key, value, where in section.located():
        if key == "method":
            continue
        if key not in declared:
            raise InputError(f"{where}: unknown key '{key}' for {owner}. {suggest(key, declared)}")
        values[key] = declared[key].check(value, where)
    return cls(**values)
