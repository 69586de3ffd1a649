"""`python -m tools.models [NAME...]` rebuilds the named shipped models, or all that are out of date.

Beside each goes `NAME.json`, a record of what it was built from: its recipe, and the code that composes its training
data. A test compares that with what stands today.
"""

import ast
import hashlib
import json
import sys
from pathlib import Path
from typing import Any

from digitrec._util import parallel
from digitrec._util.fingerprint import digest, imported_by, source_file
from digitrec.api import load_data
from digitrec.runner.config.loading import Options, load_config
from digitrec.runner.job import Datasets, Job
from digitrec.runner.model import Model
from digitrec.runner.run import run_config
from digitrec.runner.shipped import SHIPPED

_COMPOSING = (
    "digitrec.methods.synthesis",
    "digitrec.methods.preprocessing",
    "digitrec.pictures",
    "digitrec.runner.composed",
)


def names() -> list[str]:
    """Of the shipped models."""
    return sorted(path.stem for path in SHIPPED.glob("*.yaml"))


def _logic_digest(module: str) -> str:
    """A hash of one module that its comments, docstrings and layout do not change."""
    tree = ast.parse((source_file(module) or Path()).read_bytes())
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node) is not None:
            del node.body[0]
    return digest(ast.unparse(tree))


def record(name: str) -> dict[str, Any]:
    """The recipe with every default filled in, a hash of each module that composes its data, and one of the model."""
    variant = load_config(SHIPPED / f"{name}.yaml").variants["default"]
    composers = [spec.cls.__module__ for spec in variant.steps if spec.stage == "preprocess"]
    used = {module for composer in composers for module in imported_by(composer)}
    code = {module: _logic_digest(module) for module in sorted(used) if module.startswith(_COMPOSING)}
    model = hashlib.sha256((SHIPPED / f"{name}.npz").read_bytes()).hexdigest()
    return variant.resolved() | {"data": variant.data.source, "sha256": model, "code": code}


def composed(name: str) -> str:
    """A hash of what the recipe's first stage makes in a quick run. CPUs round differently, so no test checks it."""
    variant = load_config(SHIPPED / f"{name}.yaml", Options(quick=True)).variants["default"]
    composing_steps = sum(spec.stage == "preprocess" for spec in variant.steps)
    samples = Job(variant, Datasets(load_data).of(variant)).samples(composing_steps)
    return digest(hashlib.sha256(samples.train_x.tobytes()).hexdigest(), samples.train_y.tolist())


def _only_code_differs(name: str, sample: str) -> bool:
    """Whether the stored record has today's recipe, model and composed data."""
    path = SHIPPED / f"{name}.json"
    if not path.is_file() or not path.with_suffix(".npz").is_file():
        return False
    stored = json.loads(path.read_text())
    return stored | {"code": None} == record(name) | {"code": None, "composed": sample}


def rebuild(name: str, always: bool) -> str:
    """Says what was done. Code that composes the same data as before needs only a new record, unless `always`."""
    sample = composed(name)
    if not always and _only_code_differs(name, sample):
        done = "its recipe and its composed data are unchanged, so it is kept"
    else:
        result = run_config(load_config(SHIPPED / f"{name}.yaml"), Datasets(load_data))["default"]
        Model.of("default", result).save(SHIPPED / f"{name}.npz")
        done = f"{result.metrics['accuracy']:.2f}% of the held-out samples"
    (SHIPPED / f"{name}.json").write_text(json.dumps(record(name) | {"composed": sample}, indent=1) + "\n")
    return done


if __name__ == "__main__":
    with parallel.limit():
        for chosen in sys.argv[1:] or names():
            print(f"{chosen}: {rebuild(chosen, always=len(sys.argv) > 1)}")
