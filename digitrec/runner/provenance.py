"""What `run.json` records, so that a result can be traced. No absolute paths or host names."""

import hashlib
import platform
import re
import subprocess
from collections.abc import Mapping
from contextlib import suppress
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from digitrec import __version__
from digitrec.config.plan import Variant
from digitrec.config.user_steps import wrapped_defaults
from digitrec.runner.chain import Fitted
from digitrec.runner.result import Result
from digitrec.runner.run import Run
from digitrec.support import parallel
from digitrec.support.files import PACKAGE
from digitrec.support.fingerprint import digest, library_versions

RUN_VERSION = 1


def cpu_name() -> str:
    with suppress(OSError):
        if found := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            return found[1]
    return platform.processor() or platform.machine()


def arithmetic() -> str:
    """A hash of what decides how numbers are rounded here. A virtual machine's CPU may hide its generation."""
    from llvmlite.binding import get_host_cpu_features

    return digest(
        platform.system(), platform.libc_ver(), cpu_name(), get_host_cpu_features().flatten(), library_versions()
    )


def commit() -> str | None:
    """The checkout's commit, marked if the code or configs differ from it. None when installed."""

    def git(*arguments: str) -> str:
        command = ["git", "-C", str(PACKAGE.parent), *arguments]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()

    if (PACKAGE.parent / ".git").exists():
        with suppress(OSError, subprocess.CalledProcessError):
            return git("rev-parse", "HEAD") + (
                "+edits" if git("status", "-s", "digitrec", "configs", "experiments") else ""
            )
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


def made_by(record: Mapping[str, Any]) -> str:
    """The version and commit that a run.json names, in words."""
    revision, edited, _ = (record.get("commit") or "").partition("+")
    where = f", commit {revision[:7]}{' with uncommitted edits' * bool(edited)}" if revision else ""
    return f"digitrec {record['versions']['digitrec']}{where}"


def _used(fitted: Fitted) -> dict[str, Any]:
    """Each parameter as it was in the end: after any lowering, and with what a null stood for."""
    step, used = fitted.step, fitted.step.get_params()
    settled = {name: getattr(step, f"{name}_", None) for name in used}
    return wrapped_defaults(step, used) | {name: v for name, v in settled.items() if isinstance(v, Real | str)}


def _stage(fitted: Fitted) -> dict[str, Any]:
    spec = fitted.spec
    own_code = {"code": spec.code[-1]} if ":" in spec.method else {}
    seconds = round(fitted.timing["seconds"], 3)
    return {"stage": spec.stage, "method": spec.method, "seconds": seconds, "used": _used(fitted), **own_code}


def scored_digest(result: Result) -> str:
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
                "scored_sha256": scored_digest(result),
                "train": len(data.train_labels),
                "test": len(data.test_labels),
            },
            "stages": [
                *map(_stage, result.fitted),
                {"stage": "evaluate", "seconds": round(result.metrics["classify_seconds"], 3)},
            ],
        }
    return {
        "experiment": run.config.experiment,
        "quick": run.config.options.quick,
        "seed": next(iter(run.config.variants.values())).seed,
        **environment(),
        "variants": variants,
    }
