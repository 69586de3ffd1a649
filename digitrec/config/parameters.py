"""Validation and description of parameters, both from their one declaration."""

import json
from dataclasses import MISSING, dataclass, fields
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from pydantic import ConfigDict, Field, TypeAdapter, ValidationError

from digitrec.config.yaml_reader import Section
from digitrec.step import Step
from digitrec.support.errors import InputError, suggest

Declared = TypeVar("Declared", bound=Step)

_SIGNS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}
_NOUNS = {int: "whole number", float: "number", bool: "true or false", str: "text", NoneType: "null"}


def _bounded(kind: Any, bounds: dict[str, Any]) -> Any:
    origin, inner = get_origin(kind), get_args(kind)
    if origin is list:
        return Annotated[list[_bounded(inner[0], bounds)], Field(min_length=1)]  # type: ignore[misc]
    if origin in (Union, UnionType):
        return Union[tuple(_bounded(one, bounds) for one in inner)]  # noqa: UP007
    return Annotated[kind, Field(**bounds)] if kind in (int, float) else kind


def _describe(kind: Any, bounds: dict[str, Any]) -> str:
    origin, inner = get_origin(kind), get_args(kind)
    if origin is Literal:
        return ", ".join(map(str, inner))
    if origin is list:
        return f"list of {_describe(inner[0], bounds)}"
    if origin in (Union, UnionType):
        return ", or ".join(_describe(one, bounds) for one in inner)
    limits = " and ".join(f"{_SIGNS[name]} {value}" for name, value in bounds.items())
    return f"{_NOUNS.get(kind, 'mapping')} {limits if kind in (int, float) else ''}".strip()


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
    return _parameters(cls)


@cache
def _parameters(cls: type) -> dict[str, Parameter]:
    kinds, strict = get_type_hints(cls), ConfigDict(strict=True, allow_inf_nan=False)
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
    declared, values = parameters(cls), {}
    for key, value, where in section.located():
        if key == "method":
            continue
        if key not in declared:
            raise InputError(f"{where}: unknown key '{key}' for {owner}. {suggest(key, declared)}")
        values[key] = declared[key].check(value, where)
    return cls(**values)
