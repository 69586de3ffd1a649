"""Rebuilds the default models: `python -m digitrec.models.rebuild [NAME...]`.

Beside each goes `NAME.json`, a record of what it was built from. A test compares that with the recipe.
"""

import hashlib
import json
import sys
from typing import Any

from digitrec.config.loading import load_config
from digitrec.models.defaults import RECIPES
from digitrec.models.model import Model
from digitrec.runner.run import run_config
from digitrec.support import parallel
from digitrec.support.events import QUIET


def names() -> list[str]:
    return sorted(path.stem for path in RECIPES.glob("*.yaml"))


def record(name: str) -> dict[str, Any]:
    """The recipe as it stands, with every default filled in, and the hash of the model's file."""
    recipe = load_config(RECIPES / f"{name}.yaml").variants["default"].resolved()
    recipe["data"] = recipe["data"]["source"]
    return recipe | {"sha256": hashlib.sha256((RECIPES / f"{name}.npz").read_bytes()).hexdigest()}


def rebuild(name: str) -> float:
    """Returns its accuracy on the held-out part of the training data."""
    with parallel.limit():
        result = run_config(load_config(RECIPES / f"{name}.yaml"), QUIET)["default"]
        Model.of("default", result).save(RECIPES / f"{name}.npz")
    (RECIPES / f"{name}.json").write_text(json.dumps(record(name), indent=1) + "\n")
    return result.metrics["accuracy"]


if __name__ == "__main__":
    for chosen in sys.argv[1:] or names():
        print(f"{chosen}: {rebuild(chosen):.2f}% of the held-out samples")
