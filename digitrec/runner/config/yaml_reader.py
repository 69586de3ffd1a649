"""Reads configs, `published.yaml` and forms: YAML with the line of every key, and without YAML 1.1's surprises.

Scalars follow YAML 1.2: `1e-3` is a number, `010` is ten, and `no` and `60:40` are text.
The names of files, columns and labels stay as they are typed: `007`, `1.10` and `scan #2`.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import yaml
from pydantic import ValidationError

from digitrec._util.errors import InputError
from digitrec._util.files import decode

if TYPE_CHECKING:
    from pydantic import BaseModel

Schema = TypeVar("Schema", bound="BaseModel")

_MAX_NODES = 200_000  # Aliases can make a small file expand without bound.
_INTEGER = re.compile(r"[-+]?\d{1,30}", re.ASCII)
_REAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}

# The dotted keys of a config whose values are names, and those of them that also take a number.
_DATA_KEY = r"(^|\.)data(\.for_(train|test))?"
_NAME_KEY = re.compile(
    rf"({_DATA_KEY}(\.(source|test|label|labels|images|ignore|include|encoding|rename(\..*)?))?"
    r"|(^|\.)(experiment|title|about|extends|exhibits))$"
)
_NAME_OR_NUMBER_KEY = re.compile(rf"{_DATA_KEY}\.(label|ignore|rename\..*)$")

# To YAML, the #2 of `scan #2` starts a comment. It belongs to a name, unless that is whole without it.
_NUMBER_SIGN = re.compile(r" +#\d.*?(?= +#( |$)| *$)", re.MULTILINE)
_WHOLE_NAME = re.compile(r"first|last|mnist|usps|printed|.*\.[A-Za-z]\w{0,6}")
# Within brackets, that comment would swallow the closing bracket.
_LETTER = r"""(?:(?!: )[^\[\]{},'"#\n])"""
_NUMBER_SIGN_IN_BRACKETS = re.compile(
    rf"""([\[{{,][ ]*|:[ ]+|^[ ]+)  # What comes before an item.
    (?![- ])({_LETTER}+[ ]\#{_LETTER}*)
    (?=[,:\]}}])(?=.*[\]}}])  # The item ends, and so do the brackets on its line.""",
    re.MULTILINE | re.VERBOSE,
)


class Section(dict[str, Any]):
    """A mapping that knows where it, and each of its keys, was written."""

    def __init__(self, origin: str = "") -> None:
        super().__init__()
        self.origin = origin
        self.places: dict[str, str] = {}

    def where(self, key: str) -> str:
        return self.places.get(key, self.origin)

    def put(self, key: str, value: Any, where: str) -> None:
        self[key] = value
        self.places[key] = where

    def located(self) -> Iterator[tuple[str, Any, str]]:
        return ((key, value, self.where(key)) for key, value in self.items())


def as_section(value: Any, where: str, what: str) -> Section:
    """`value` as a Section, where nothing written counts as an empty one."""
    if isinstance(value, Section):
        return value
    if value is not None and not isinstance(value, dict):
        raise InputError(f"{where}: {what} must hold 'key: value' pairs, not {value!r}.")
    section = Section(where)
    section.update(value or {})
    return section


def _name(text: str, key: str) -> Any:
    if _NAME_OR_NUMBER_KEY.search(key) and re.fullmatch(r"0|-?[1-9]\d{0,8}", text):
        return int(text)
    if text in ("", "~", "null") and ".rename." not in key:
        return None
    return text


def _value(text: str) -> Any:
    if _INTEGER.fullmatch(text):
        return int(text)
    if _REAL.fullmatch(text):
        return float(text)
    return _WORDS.get(text.lower(), text)


@dataclass
class _Loader:
    """Builds values from PyYAML's nodes. Each method gets the dotted key that leads to its node."""

    name: str
    has_lines: bool = True
    as_text: bool = False  # Every scalar stays text.
    _source: str = ""
    _nodes: int = 0

    def load(self, text: str, key: str = "") -> Any:
        try:
            root, self._source = _composed(text.replace("\xa0", " "))
            return None if root is None else self._build(root, key)
        except yaml.MarkedYAMLError as error:
            raise InputError(
                f"{self._place(error.problem_mark)}: not valid YAML: {error.problem}. Check indentation (spaces, not "
                "tabs), colons and brackets, and put patterns and other odd values in 'single quotes'."
            ) from None
        except yaml.YAMLError:
            raise InputError(f"{self.name}: holds control characters, so it is not a YAML text file.") from None
        except RecursionError:
            raise InputError(f"{self.name}: nested or aliased without end. Write the values out.") from None

    def _place(self, mark: Any) -> str:
        return f"{self.name}, line {mark.line + 1}" if self.has_lines and mark else self.name

    def _build(self, node: yaml.Node, key: str) -> Any:
        self._nodes += 1
        if self._nodes > _MAX_NODES:
            raise RecursionError
        if isinstance(node, yaml.ScalarNode):
            return self._scalar(node, key)
        if isinstance(node, yaml.SequenceNode):
            return [self._build(item, key) for item in node.value]
        return self._mapping(node, key)

    def _scalar(self, node: yaml.ScalarNode, key: str) -> Any:
        text = node.value
        if node.style or self.as_text:
            return text
        if not _NAME_KEY.search(key):
            return _value(text)
        rest = _NUMBER_SIGN.match(self._source, node.end_mark.index)
        if rest and text and not _WHOLE_NAME.fullmatch(text):
            text += rest[0]
        return _name(text, key)

    def _mapping(self, node: yaml.Node, key: str) -> Section:
        section = Section(self._place(node.start_mark))
        written: dict[str, str] = {}
        for name_node, value in node.value:
            name, here = name_node.value, self._place(name_node.start_mark)
            if not isinstance(name_node, yaml.ScalarNode):
                raise InputError(f"{here}: a key must be a plain name.")
            if name in written:
                raise InputError(f"{here}: duplicate key '{name}' (also in {written[name]}). Keep one.")
            written[name] = here
            if name == "<<":
                _merge(section, self._build(value, key), here)
            else:
                section.put(name, self._build(value, f"{key}.{name}"), here)
        return section


def _merge(section: Section, merged: Any, where: str) -> None:
    """YAML's `<<` adds the keys of other mappings, where they are not written."""
    for other in merged if isinstance(merged, list) else [merged]:
        for key, value, place in as_section(other, where, "'<<'").located():
            if key not in section:
                section.put(key, value, place)


@lru_cache(maxsize=32)  # A sweep reads its config again for every point.
def _composed(text: str) -> tuple[yaml.Node | None, str]:
    """The root node, with the text that it came from."""
    try:
        return yaml.compose(text, yaml.BaseLoader), text
    except yaml.MarkedYAMLError:
        quoted = _NUMBER_SIGN_IN_BRACKETS.sub(lambda found: f"{found[1]}'{found[2].rstrip()}'", text)
        return yaml.compose(quoted, yaml.BaseLoader), quoted


def parse(text: str, name: str) -> Any:
    return _Loader(name).load(text)


def parse_value(text: str, where: str, key: str) -> Any:
    """What follows `KEY=` on a command line. A single name needs no quotes, whatever it holds."""
    text = text.strip()
    is_enclosed = re.fullmatch(r"""\[([^]]*|.*["',].*)]|\{.*}|".*"|'.*'""", text)
    if _NAME_KEY.search(key) and not is_enclosed:
        return _name(text, key)
    return _Loader(where, has_lines=False).load(text, key)


def read(path: Path, remedy: str, as_text: bool = False) -> Section:
    """A file of keys. `remedy` tells where to find an example. With `as_text`, every scalar stays text."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). {remedy}") from None
    content = _Loader(str(path), as_text=as_text).load(decode(raw, path))
    if content is None:
        raise InputError(f"{path}: the file is empty. {remedy}")
    return as_section(content, str(path), "the file")


def _locate(section: Section, location: Sequence[int | str]) -> tuple[str, str]:
    """The place and the key that pydantic's location leads to. Beyond those, it names the types that it tried."""
    place, key = section.origin, ""
    value: Any = section
    for part in location:
        if isinstance(value, list) and isinstance(part, int):
            value = value[part]
            if isinstance(value, Section):
                place = value.origin
        elif isinstance(value, Section):
            key = str(part)
            place = value.where(key)
            value = value.get(key)
    return place, key


def validated(schema: type[Schema], section: Section, remedy: str) -> Schema:
    """A pydantic model of what was read. Its first fault is an InputError that names the line."""
    try:
        return schema.model_validate(section)
    except ValidationError as error:
        fault = error.errors()[0]
    cause = fault.get("ctx", {}).get("error")
    if isinstance(cause, InputError):  # A validator has named the place itself.
        raise cause from None
    place, key = _locate(section, fault["loc"])
    problem = cause or f"'{key}': {fault['msg']}"
    raise InputError(f"{place}: {problem}. {remedy}")
