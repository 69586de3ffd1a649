"""Importing a user's module, with a hash of all the code that it depends on."""

import ast
import hashlib
import os
import sys
import sysconfig
import threading
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from importlib import import_module, invalidate_caches, metadata
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

from digitrec.config.from_source import load_from_source
from digitrec.support.fingerprint import code_digest, digest, imported_names

_DYNAMIC_IMPORTS = ("import_module", "__import__", "spec_from_file_location")
_lock = threading.RLock()
_added: set[str] = set()  # Every folder that was ever put on sys.path here.
_loaded: dict[str, str] = {}  # A user's module, to the hash that its code had when it was imported.
_unsaved: dict[int, tuple[object, str]] = {}  # By id: a class that has no file, and its stand-in for a hash.


def search_in(folders: Sequence[Path]) -> None:
    """Look for modules in these folders, after the installed packages, and no longer in the ones before."""
    with _lock:
        others = [name for name in sys.path if name not in _added]
        new = [name for name in dict.fromkeys(map(str, folders)) if name not in others]
        _added.update(new)
        sys.path[:] = others + new
        invalidate_caches()


def _find(name: str) -> ModuleSpec | None:
    """Where importing a module would find it now. Nothing is run."""
    parent, _, last = name.rpartition(".")
    if parent:
        places = (outer := _find(parent)) and outer.submodule_search_locations
        return PathFinder.find_spec(last, list(places)) if places else None
    with suppress(ImportError, ValueError):
        return PathFinder.find_spec(name) or find_spec(name)
    return None


def _is_installed(spec: ModuleSpec) -> bool:
    place = Path(spec.origin or next(iter(spec.submodule_search_locations or []), ""))
    standard = place.is_relative_to(sysconfig.get_path("stdlib")) or spec.origin in ("built-in", "frozen")
    return standard or not {"site-packages", "dist-packages"}.isdisjoint(place.parts)


@cache
def _suppliers(folders: tuple[str, ...]) -> dict[str, list[str]]:
    """This takes a second, so it is asked again only when other `folders` hold distributions."""
    return dict(metadata.packages_distributions())


def _releases(package: str) -> list[str]:
    """The version of each distribution that supplies a top-level package, and its list of file hashes."""
    found, folders = [], tuple(entry for entry in sys.path if any(Path(entry).glob("*-info")))
    for name in _suppliers(folders).get(package, [package]):
        with suppress(metadata.PackageNotFoundError):
            release = metadata.distribution(name)
            found += [release.version, digest(release.read_text("RECORD"))]
    return found


def _dynamic_imports(tree: ast.AST, spec: ModuleSpec, name: str) -> Iterator[str]:
    """What a module imports by a call. If it computes the name, any module near it may be meant."""
    for call in (node for node in ast.walk(tree) if isinstance(node, ast.Call)):
        if getattr(call.func, "attr", getattr(call.func, "id", None)) not in _DYNAMIC_IMPORTS:
            continue
        if len(call.args) == 1 and isinstance(call.args[0], ast.Constant):
            yield str(call.args[0].value)
            continue
        root = Path(str(spec.origin)).parents[name.count(".") + bool(spec.submodule_search_locations)]
        for path in (path for pattern in ("*.py", "*/*.py", "*/*/*.py") for path in root.glob(pattern)):
            parts = path.relative_to(root).with_suffix("").parts
            if all(map(str.isidentifier, parts)):
                yield ".".join(parts).removesuffix(".__init__")


def _closure(module: str) -> tuple[dict[str, str], set[str]]:
    """The hash of each module that this one needs, however indirectly, and which of them are the user's."""
    hashes, users, todo, seen = dict[str, str](), set[str](), [module], set[str]()
    while todo:
        name = todo.pop()
        package = name.partition(".")[0]
        if name in seen or not package:
            continue
        seen.add(name)
        if package == "digitrec":
            hashes[name] = code_digest(name)
            continue
        if (spec := _find(name)) is None:
            continue
        todo.append(name.rpartition(".")[0])
        source = Path(spec.origin).read_bytes() if spec.origin and Path(spec.origin).is_file() else b""
        hashes[name] = digest(hashlib.sha256(source).hexdigest(), _releases(name) if name == package else None)
        if _is_installed(spec):
            continue
        users.add(name)
        with suppress(SyntaxError, ValueError):  # Compiled code; or a mistake, which importing it will show.
            tree = ast.parse(source)
            todo += imported_names(tree, name, is_package=bool(spec.submodule_search_locations))
            todo += _dynamic_imports(tree, spec, name)
    return hashes, users


def _process_start() -> float:
    """When this process began, where the system tells that; else the beginning of time."""
    with suppress(OSError, AttributeError):
        ticks = int(Path("/proc/self/stat").read_text().rpartition(")")[2].split()[19])
        return time.time() - time.clock_gettime(time.CLOCK_BOOTTIME) + ticks / os.sysconf("SC_CLK_TCK")
    return 0


def _is_outdated(name: str, current: str) -> bool:
    if name in _loaded:
        return _loaded[name] != current
    # The user's program imported it. It is left alone if its file is older than the program.
    file = getattr(sys.modules[name], "__file__", None)
    return file != getattr(_find(name), "origin", None) or bool(file and os.path.getmtime(file) >= _process_start())


def import_current(name: str) -> ModuleType:
    """The module as its files are now, even if Python holds an older one, or another folder's of that name."""
    with _lock:
        hashes, users = _closure(name)
        if any(_is_outdated(one, hashes[one]) for one in users if one in sys.modules):
            for one in users - {"__main__"}:
                sys.modules.pop(one, None)
        load_from_source(users)
        # A module that is loaded by its file's path goes past that.
        before, sys.dont_write_bytecode = sys.dont_write_bytecode, sys.dont_write_bytecode or bool(users)
        try:
            return import_module(name)
        finally:
            sys.dont_write_bytecode = before
            _loaded.update({one: hashes[one] for one in users})


def class_digest(module: str, cls: type) -> str:
    """Changes with the code of a class that was taken from this module, or with the package that supplies it."""
    with _lock:
        hashes = _closure(module)[0] | _closure(cls.__module__)[0]
        if "__main__" in (module, cls.__module__) or cls.__module__ not in hashes:
            # From a script or a notebook: its code cannot be known, so only this very class shares entries.
            return _unsaved.setdefault(id(cls), (cls, uuid.uuid4().hex))[1]
        return digest(hashes)
