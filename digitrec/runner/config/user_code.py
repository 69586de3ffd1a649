"""Imports a user's module as its files are now, and hashes its code for the cache's key.

Its code is its own files, and whatever their import lines name: the user's other modules and packages by their files,
and installed ones by their releases. Code that imports by a call may mean any module beside it, so those all count.
"""

import hashlib
import re
import sys
import threading
import uuid
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module, invalidate_caches, metadata
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import cache_from_source, find_spec
from pathlib import Path

from digitrec._util.errors import NOT_THE_USERS
from digitrec._util.files import PACKAGE
from digitrec._util.fingerprint import digest

_SUFFIXES = (".py", ".so", ".pyd")
_IMPORT_LINE = re.compile(r"^.*(?:\bimport\b|import_module|__import__).*$", re.MULTILINE)
_IMPORT_BY_CALL = re.compile(r"\b(importlib|__import__|runpy)\b")

_lock = threading.RLock()
_added: set[str] = set()  # Every folder that was ever put on sys.path here.
_imported: dict[str, tuple[list[Path], str]] = {}  # A user's top-level module, with its files and hash when imported.
_unsaved: dict[type, str] = {}  # A class that has no file, with its stand-in for a hash.


def search_in(folders: Sequence[Path]) -> None:
    """Look for modules in these folders, after the installed packages, and no longer in the ones before."""
    with _lock:
        others = [name for name in sys.path if name not in _added]
        new = [name for name in dict.fromkeys(map(str, folders)) if name not in others]
        _added.update(new)
        sys.path[:] = others + new
        invalidate_caches()


def _find(name: str) -> ModuleSpec | None:
    """Where a top-level module is now, even if Python holds another of that name. Nothing is run."""
    with suppress(ImportError, ValueError):
        return PathFinder.find_spec(name) or find_spec(name)  # The second knows editable installs.
    return None


def _places(spec: ModuleSpec) -> list[Path]:
    """A package's folders, or a module's file."""
    if spec.submodule_search_locations is not None:
        return list(map(Path, spec.submodule_search_locations))
    return [Path(str(spec.origin))] if spec.has_location else []


def _sources(place: Path) -> list[Path]:
    paths = [place, *sorted(place.rglob("*"))]
    return [path for path in paths if path.suffix in _SUFFIXES and path.is_file()]


def _text_of(files: Sequence[Path]) -> str:
    """All their Python, with continued lines joined."""
    texts = [path.read_text(encoding="utf-8", errors="replace") for path in files if path.suffix == ".py"]
    return "\n".join(texts).replace("\\\n", " ")


def _modules_in(folder: Path) -> set[str]:
    names = {path.stem for path in folder.glob("*.py")}
    names |= {path.parent.name for path in folder.glob("*/*.py")}
    return {name for name in names if name.isidentifier()}


def _hash(files: Sequence[Path]) -> str:
    return digest([(path.name, hashlib.sha256(path.read_bytes()).hexdigest()) for path in files])


@cache
def _own_hash() -> str:
    return _hash(_sources(PACKAGE))


@cache
def _suppliers_in(folders: tuple[str, ...]) -> dict[str, list[str]]:
    """This takes a second, so it is asked again only when other `folders` hold distributions."""
    return dict(metadata.packages_distributions())


def _suppliers(package: str) -> list[str]:
    """The distributions that have installed a top-level module."""
    folders = tuple(entry for entry in sys.path if any(Path(entry).glob("*-info")))
    return _suppliers_in(folders).get(package, [])


def _is_installed(name: str, place: Path) -> bool:
    if name in NOT_THE_USERS or "site-packages" in place.parts or "dist-packages" in place.parts:
        return True
    return any(place.parent.glob("*.dist-info")) and bool(_suppliers(name))  # As by `pip install --target`.


def _releases(package: str) -> str:
    """A hash of the distributions that supply a package: their versions, and their own lists of file hashes."""
    found = []
    for name in _suppliers(package) or [package]:
        with suppress(metadata.PackageNotFoundError):
            release = metadata.distribution(name)
            found.append((release.version, release.read_text("RECORD")))
    return digest(found)


@dataclass
class _Code:
    """All that a module depends on, by the names of top-level modules."""

    hashes: dict[str, str] = field(default_factory=dict)
    files: dict[str, list[Path]] = field(default_factory=dict)  # Of those that are the user's.

    def add(self, name: str) -> None:
        if name in self.hashes or name in sys.stdlib_module_names or name == "__main__":
            return
        if name == "digitrec":
            self.hashes[name] = _own_hash()
            return
        spec = _find(name)
        places = _places(spec) if spec else []
        if not places:
            return
        if _is_installed(name, places[0]):
            lone_file = [place for place in places if place.is_file()]  # It may have been copied there by hand.
            self.hashes[name] = digest(_releases(name), _hash(lone_file))
            return
        self.files[name] = [path for place in places for path in _sources(place)]
        self.hashes[name] = _hash(self.files[name])
        text = _text_of(self.files[name])
        import_lines = "\n".join(_IMPORT_LINE.findall(text))
        named = set(re.findall(r"[^\W\d]\w*", import_lines))  # More than the modules' names, which does no harm.
        if _IMPORT_BY_CALL.search(text):
            named |= _modules_in(places[0].parent)
        for other in sorted(named):
            self.add(other)

    def version_of(self, name: str) -> tuple[list[Path], str]:
        return self.files[name], self.hashes[name]


def _code_of(*modules: str) -> _Code:
    code = _Code()
    for module in modules:
        code.add(module.partition(".")[0])
    return code


def _is_held_as_it_is(name: str, code: _Code) -> bool:
    """Whether Python has loaded this module from its files as they are now."""
    import psutil  # Opening a model should not wait for it.

    if name in _imported:
        return _imported[name] == code.version_of(name)
    if name not in sys.modules:
        return False
    # The user's program imported it, at some time since the process began.
    held, found = sys.modules[name].__spec__, _find(name)
    if held is None or found is None or _places(held) != _places(found):
        return False
    start = psutil.Process().create_time()
    return all(max(path.stat().st_mtime, path.stat().st_ctime) < start for path in code.files[name])


def _forget_outdated(code: _Code) -> None:
    """Make the next import run the files as they are now."""
    changed = [name for name in code.files if not _is_held_as_it_is(name, code)]
    for name in changed:
        for path in code.files[name]:
            with suppress(OSError):  # Python would trust its bytecode after an edit within the same second.
                Path(cache_from_source(str(path))).unlink()
    if any(name in sys.modules or name in _imported for name in changed):
        users = {*code.files, *_imported}  # Any of them may hold a part of one that has changed.
        for module in list(sys.modules):
            if module.partition(".")[0] in users:
                del sys.modules[module]
    _imported.update({name: code.version_of(name) for name in code.files})


def import_current(module: str, name: str) -> tuple[object, str]:
    """What a module's files now define under this name, and a hash of all its code."""
    with _lock:
        _forget_outdated(_code_of(module))
        found = getattr(import_module(module), name)
        if not isinstance(found, type):
            return found, ""
        code = _code_of(module, found.__module__)  # Anew: the module may have added folders to sys.path.
        for one in code.files:
            _imported.setdefault(one, code.version_of(one))
        if module == "__main__" or found.__module__.partition(".")[0] not in code.hashes:
            # From a script or a notebook: its code cannot be known, so only this very class shares entries.
            return found, _unsaved.setdefault(found, uuid.uuid4().hex)
        return found, digest(code.hashes)
