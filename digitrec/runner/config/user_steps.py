"""Users' own classes as steps: a config names one as `module:Class`. Importing it runs its code."""

import ast
import hashlib
import inspect
import math
import os
import sys
import sysconfig
import threading
import time
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from importlib import import_module, invalidate_caches, metadata
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, ClassVar, Self

import numpy as np

from digitrec._util.arrays import Array
from digitrec._util.errors import InputError, users_frames
from digitrec._util.fingerprint import code_digest, digest, imported_names
from digitrec.step import ALONE, Classifier, Context, Decision, Step, Transformer, param

# --- Loading a user's modules from their source, whenever they are imported.
#
# Python would write bytecode into the user's folder, and would trust that copy after an edit within the same second.


class _Loader(SourceFileLoader):
    def get_code(self, fullname: str) -> CodeType:
        return self.source_to_code(self.get_data(self.path), self.path)


class _Finder:
    def __init__(self) -> None:
        self.names: set[str] = set()

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name in self.names else None
        if spec is None or type(spec.loader) is not SourceFileLoader:
            return None
        spec.loader = _Loader(name, spec.loader.path)
        return spec


_FINDER = _Finder()


def load_from_source(names: Iterable[str]) -> None:
    """From now on. That covers an import inside a function, which happens only when it is called."""
    _FINDER.names.update(names)
    if _FINDER.names and _FINDER not in sys.meta_path:
        sys.meta_path.insert(sys.meta_path.index(PathFinder), _FINDER)


# --- Importing a user's module, with a hash of all the code that it depends on.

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


# --- Users' own classes as steps: a config names one as `module:Class`. Importing it runs its code.


class _Wrapper(Step):
    """A scikit-learn estimator. Its state is not plain arrays, so only its output is cached."""

    takes = ("vectors", "bits")
    random = True
    wrapped: ClassVar[type]

    def __reduce__(self) -> tuple[Any, ...]:
        """Its class is made when a config names it, so pickle could not find that by name."""
        return _blank_wrapper, (self.wrapped,), vars(self)

    @property
    def needs_refit(self) -> bool:
        return not hasattr(self, "estimator")

    def fit(self, x: Array, y: Array, context: Context = ALONE) -> Self:
        given = {name: value for name, value in self.get_params().items() if value is not None}
        if "random_state" in self.get_params():
            self.random_state_ = given.setdefault("random_state", int(context.rng().integers(2**31)))
        self.estimator = self.wrapped(**given)
        self.estimator.fit(x.astype(np.float32, copy=False), y)
        return self


class _WrappedTransformer(_Wrapper, Transformer):
    makes = "vectors"

    def transform(self, x: Array, progress: Any = None) -> Array:
        out = self.estimator.transform(x.astype(np.float32, copy=False)) if len(x) else x
        return np.asarray(out.toarray() if hasattr(out, "toarray") else out)


class _WrappedClassifier(_Wrapper, Classifier):
    piece = 1 << 30  # All at once: it need not be safe for threads.

    def judge(self, x: Array) -> Decision:
        return Decision(np.asarray(self.estimator.predict(x.astype(np.float32, copy=False))), np.zeros(len(x)))


def _wrap(cls: type) -> type[Step]:
    base = _WrappedClassifier if hasattr(cls, "predict") else _WrappedTransformer
    if not hasattr(cls, "fit") or not (hasattr(cls, "predict") or hasattr(cls, "transform")):
        raise InputError(f"{cls.__name__} needs fit, and either predict or transform.")
    declared = inspect.signature(cls).parameters.values()
    names = [one.name for one in declared if one.kind not in (one.VAR_KEYWORD, one.VAR_POSITIONAL)]
    body = {name: param(None, "null keeps the class's own default") for name in names}
    extras = {"__annotations__": dict.fromkeys(names, Any), "__module__": __name__, "__doc__": cls.__doc__}
    return type(cls.__name__, (base,), {**body, **extras, "wrapped": cls})


def wrapped_defaults(step: Step, params: dict[str, Any]) -> dict[str, Any]:
    """A step's parameters as JSON, with the default of a user's class in place of each null."""
    if not isinstance(step, _Wrapper):
        return params
    declared = inspect.signature(step.wrapped).parameters
    return {name: _as_json(declared[name].default) if value is None else value for name, value in params.items()}


def _as_json(default: Any) -> Any:
    if default is None or default is inspect.Parameter.empty:
        return None
    if isinstance(default, tuple | list):
        return list(map(_as_json, default))
    if isinstance(default, int | str) or (isinstance(default, float) and math.isfinite(default)):
        return default
    # An object's own text may hold an address in memory, which differs in every run.
    return getattr(default, "__name__", str(default) if isinstance(default, float) else type(default).__name__)


def _blank_wrapper(cls: type) -> Step:
    return _wrap(cls)()


def look_beside(configs: Sequence[Path]) -> None:
    """Classes now come from these configs' folders or the working folder, as their files are now."""
    search_in([*(path.resolve().parent for path in configs), Path.cwd()])
    foreign_step.cache_clear()


@cache
def foreign_step(method: str) -> tuple[type[Step], str]:
    """The class as a step, and a hash of its code."""
    module, _, name = method.partition(":")
    try:
        cls = getattr(import_current(module), name)
    except Exception as error:
        frames = users_frames(error)
        remedy = "Correct that code." if frames else "Install it, or put it beside the config."
        raise InputError(f"cannot import '{method}' ({type(error).__name__}: {error}). {remedy}{frames}") from error
    if not isinstance(cls, type):
        raise InputError(f"'{method}' is not a class. Name one as module:Class.")
    return cls if issubclass(cls, Step) else _wrap(cls), class_digest(module, cls)
