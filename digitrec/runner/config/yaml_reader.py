"""YAML without YAML 1.1's surprises, and with the line of every key.

Scalars follow YAML 1.2: `1e-3` is a number, `010` is ten, and `no` and `60:40` are text.
The names of files, columns and labels stay as they are typed: `007`, `1.10` and `scan #2`.
"""

import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

import yaml

from digitrec._util.errors import InputError
from digitrec._util.files import decode

_MAX_NODES = 200_000  # Aliases can make a small file expand without bound.
_INTEGER = re.compile(r"[-+]?\d{1,30}", re.ASCII)
_REAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_DATA_KEY = r"(^|\.)data(\.for_(train|test))?"
_NAME_KEY = re.compile(
    rf"({_DATA_KEY}(\.(source|test|label|labels|images|ignore|include|encoding|rename(\..*)?))?"
    r"|(^|\.)(experiment|title|about|extends|exhibits))$"
)
_NUMBER_KEY = re.compile(rf"{_DATA_KEY}\.(label|ignore|rename\..*)$")  # Also takes a column's number, or a label.
# To YAML, the #2 of `scan #2` starts a comment. It belongs to a name, unless that is whole without it.
_NUMBER_SIGN = re.compile(r" +#\d.*?(?= +#( |$)| *$)", re.MULTILINE)
_WHOLE_NAME = re.compile(r"first|last|mnist|usps|printed|.*\.[A-Za-z]\w{0,6}")
_HASH = "\ue023"  # A private character, which hides a # from the parser.


class Section(dict[str, Any]):
    """A mapping that knows where it, and each of its keys, was written."""

    def __init__(self, origin: str = "") -> None:
        super().__init__()
        self.origin = origin
        self.places: dict[str, str] = {}

    def where(self, key: str) -> str:
        return self.places.get(key, self.origin)

    def put(self, key: str, value: Any, where: str) -> None:
        self[key], self.places[key] = value, where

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
    if _NUMBER_KEY.search(key) and re.fullmatch(r"0|-?[1-9]\d{0,8}", text):
        return int(text)
    return None if text in ("", "~", "null") and ".rename." not in key else text


def _scalar(node: yaml.ScalarNode, key: str, source: str) -> Any:
    text = node.value.replace(_HASH, "#")
    if node.style:
        return text
    if _NAME_KEY.search(key):
        tail = _NUMBER_SIGN.match(source, node.end_mark.index) if text and not _WHOLE_NAME.fullmatch(text) else None
        return _name(text + (tail[0] if tail else ""), key)
    text = node.value.partition(f" {_HASH}")[0]
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if _REAL.fullmatch(text) else _WORDS.get(text.lower(), text)


@lru_cache(maxsize=32)  # A sweep reads its config again for every point.
def _composed(text: str) -> tuple[yaml.Node | None, str]:
    """With the text that it came from. Within brackets, the comment in `[scan #2]` would swallow the bracket."""
    try:
        return yaml.compose(text, yaml.SafeLoader), text
    except yaml.MarkedYAMLError:
        text = re.sub(r"(?<=\w )#(?=\d.*[\]}])", _HASH, text)
        return yaml.compose(text, yaml.SafeLoader), text


def parse_value(text: str, where: str, key: str) -> Any:
    """What follows `KEY=` on a command line. It has no comments, and a single name needs no quotes."""
    if _NAME_KEY.search(key) and not re.fullmatch(r"""\[([^]]*|.*["',].*)]|\{.*}|".*"|'.*'""", text := text.strip()):
        return _name(text, key)
    return parse(text.replace(" #", f" {_HASH}"), where, lines=False, key=key)


def parse(text: str, name: str, lines: bool = True, key: str = "") -> Any:
    """`key` is the dotted key whose value the text is."""
    remaining = _MAX_NODES

    def place(mark: Any) -> str:
        return f"{name}, line {mark.line + 1}" if lines and mark else name

    def build(node: yaml.Node, path: str) -> Any:
        nonlocal remaining
        if (remaining := remaining - 1) < 0:
            raise RecursionError
        if isinstance(node, yaml.ScalarNode):
            return _scalar(node, path, source)
        if isinstance(node, yaml.SequenceNode):
            return [build(item, path) for item in node.value]
        section, written = Section(place(node.start_mark)), dict[str, str]()
        for key, value in node.value:
            here = place(key.start_mark)
            if not isinstance(key, yaml.ScalarNode):
                raise InputError(f"{here}: a key must be a plain name.")
            key.value = key.value.replace(_HASH, "#")
            if key.value in written:
                raise InputError(f"{here}: duplicate key '{key.value}' (also in {written[key.value]}). Keep one.")
            written[key.value] = here
            if key.value != "<<":
                section.put(key.value, build(value, f"{path}.{key.value}"), here)
                continue
            merged = build(value, path)
            for other in merged if isinstance(merged, list) else [merged]:
                for entry in as_section(other, here, "'<<'").located():
                    if entry[0] not in section:
                        section.put(*entry)
        return section

    try:
        root, source = _composed(text.replace("\xa0", " "))
        return None if root is None else build(root, key)
    except yaml.MarkedYAMLError as error:
        problem = f"{error.problem}. Check indentation (spaces, not tabs), colons and brackets."
        raise InputError(f"{place(error.problem_mark)}: not valid YAML: {problem}") from None
    except yaml.YAMLError:
        raise InputError(f"{name}: holds control characters, so it is not a YAML text file.") from None
    except RecursionError:
        raise InputError(f"{name}: nested or aliased without end. Write the values out.") from None


def read(path: Path) -> Section:
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Give the path of a YAML file.") from None
    content = parse(decode(raw, path), str(path))
    if content is None:
        raise InputError(f"{path}: the file is empty. Start from a bundled config; `digitrec list` names them.")
    return as_section(content, str(path), "the file")
