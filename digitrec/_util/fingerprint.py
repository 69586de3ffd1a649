"""Hashes of everything that a cached result depends on."""

import ast
import hashlib
import json
import sys
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

_LIBRARIES = ("numpy", "scipy", "scikit-learn", "numba", "opencv-python-headless")


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()[:24]


@cache
def installed(name: str) -> str | None:
    try:
        return version(name)
    except PackageNotFoundError:
        return None


def library_versions() -> dict[str, str | None]:
    return {name: installed(name) for name in _LIBRARIES}


def source_file(module: str) -> Path | None:
    """Found without importing it; its top-level package is already loaded."""
    top, *rest = module.split(".")
    root = Path(getattr(sys.modules[top], "__file__", None) or "")
    base = root.parent.joinpath(*rest)
    candidates = [base.with_suffix(".py"), base / "__init__.py"] if rest else [root]
    return next((path for path in candidates if path.suffix == ".py" and path.is_file()), None)


def _imported_names(tree: ast.AST) -> set[str]:
    """The full name of all that a module's import statements could load. The package has no relative imports."""
    names: set[str] = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and node.module:
            names |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
    return names


@cache
def _module(module: str) -> tuple[str, frozenset[str]] | None:
    """The hash of a module's source, and the names that it imports from its own package."""
    path = source_file(module)
    if path is None:
        return None
    source = path.read_bytes()
    names = _imported_names(ast.parse(source))
    package = module.partition(".")[0] + "."
    return hashlib.sha256(source).hexdigest(), frozenset(name for name in names if name.startswith(package))


def source_digest(module: str) -> str | None:
    """A hash of one module's source alone."""
    found = _module(module)
    return found[0] if found else None


def imported_by(module: str) -> dict[str, str]:
    """A module and all that it imports from its package, however indirectly, each with the hash of its source."""
    hashes: dict[str, str] = {}
    todo = [module]
    while todo:
        name = todo.pop()
        if name not in hashes and (found := _module(name)):
            hashes[name], imports = found
            todo += imports
    return hashes


@cache
def code_digest(module: str) -> str:
    """One hash of a module's source and of all that it imports from its package."""
    return digest(imported_by(module))
