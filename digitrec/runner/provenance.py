"""What `run.json` records, so that a result can be traced. No absolute paths or host names."""

import hashlib
import platform
import re
import subprocess
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from digitrec import __version__
from digitrec.config.plan import Variant
from digitrec.runner.result import Result
from digitrec.runner.run import Run
from digitrec.support import parallel
from digitrec.support.files import PACKAGE
from digitrec.support.fingerprint import library_versions

RUN_VERSION = 1


def cpu_name() -> str:
    with suppress(OSError):
        if found := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            return found[1]
    return platform.processor() or platform.machine()


def commit() -> str | None:
    """The checkout's commit, marked if the code or configs differ from it. None when installed."""

    def git(*arguments: str) -> str:
        command = ["git", "-C", str(PACKAGE.parent), *arguments]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()

    if (PACKAGE.parent / ".git").exists():
        with suppress(OSError, subprocess.CalledProcessError):
            return git("rev-parse", "HEAD") + ("+edits" if git("status", "-s", "digitrec", "configs") else "")
    return None


def public_config(variant: Variant) -> dict[str, Any]:
    resolved = variant.resolved()
    resolved["data"] |= {
        key: Path(path).name for key in ("source", "test", "labels") if (path := resolved["data"][key])
    }
    for section in ("for_train", "for_test"):
        if path := (resolved["data"][section] or {}).get("labels"):
            resolved["data"][section] = resolved["data"][section] | {"labels": Path(path).name}
    return resolved


def environment() -> dict[str, Any]:
    versions = {"digitrec": __version__, "python": platform.python_version(), **library_versions()}
    return {"versions": versions, "commit": commit(), "cpu": cpu_name(), "threads": parallel.workers()}


def _scored_digest(result: Result) -> str:
    """The same for two runs that scored the same samples in the same splits, whatever they trained on."""
    found = hashlib.sha256(np.ascontiguousarray(result.images).data)
    found.update(np.array([result.index, result.repeat], "<i4").data)
    found.update("\0".join(np.array(result.data.classes)[result.y]).encode())
    return found.hexdigest()


def describe(run: Run) -> dict[str, Any]:
    variants = {}
    for name, result in run.results.items():
        data = result.data
        variants[name] = {
            "config": public_config(result.variant),
            "data": {
                "sha256": data.digest,
                "scored_sha256": _scored_digest(result),
                "train": len(data.train_labels),
                "test": len(data.test_labels),
            },
            "stages": [
                {"stage": f.spec.stage, "method": f.spec.method, "seconds": round(f.timing["seconds"], 3)}
                for f in result.fitted
            ]
            + [{"stage": "evaluate", "seconds": round(result.metrics["classify_seconds"], 3)}],
        }
    return {
        "experiment": run.config.experiment,
        "quick": run.config.options.quick,
        "seed": next(iter(run.config.variants.values())).seed,
        **environment(),
        "variants": variants,
    }
