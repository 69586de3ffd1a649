"""All the variants of a config, run, and the record of that."""

import hashlib
import platform
import re
import subprocess
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from digitrec import __version__
from digitrec._util import parallel
from digitrec._util.errors import DigitrecError, InputError, ParameterError, Unavailable, explain
from digitrec._util.files import PACKAGE
from digitrec._util.fingerprint import digest, library_versions
from digitrec.runner.cache import CacheUnwritable
from digitrec.runner.chain import Fitted
from digitrec.runner.config.loading import Config
from digitrec.runner.config.plan import Variant
from digitrec.runner.config.user_steps import wrapped_defaults
from digitrec.runner.job import Datasets, Job
from digitrec.runner.result import Absent, Result

# --- All the variants of a config, run.


@dataclass
class Run:
    config: Config
    datasets: Datasets
    results: dict[str, Result] = field(default_factory=dict)
    not_run: dict[str, str] = field(default_factory=dict)  # Variant to reason.
    failures: list[DigitrecError] = field(default_factory=list)

    def matching(self, prefix: str) -> dict[int, Result]:
        """The variants named by a prefix and a number, by that number."""
        numbers = {name: name.removeprefix(prefix) for name in self.results if name.startswith(prefix)}
        if not (found := {int(n): self.results[name] for name, n in numbers.items() if n.isdecimal()}):
            raise Absent(prefix)
        return dict(sorted(found.items()))

    def __getitem__(self, variant: str) -> Result:
        if variant not in self.results:
            raise Absent(variant)
        return self.results[variant]


def plan_jobs(config: Config, datasets: Datasets) -> tuple[list[Job], dict[str, str]]:
    """The jobs, and why any variant has none. All data is read first, so that bad data costs no work."""
    jobs, not_run = [], {}
    for name, variant in config.variants.items():
        try:
            jobs.append(Job(variant, datasets.of(variant), datasets.observer))
        except Unavailable as error:
            not_run[name] = str(error)
    return jobs, not_run


def failure_of(subject: str, error: Exception) -> DigitrecError:
    """What went wrong, as an error that names its subject and keeps its exit code."""
    kind = InputError if isinstance(error, InputError) else DigitrecError
    failure = kind(f"{subject}: {explain(error)}" + "." * isinstance(error, ParameterError))
    failure.__cause__ = error
    return failure


def raise_any(failures: Sequence[DigitrecError], ending: str = "") -> None:
    if failures:
        kind = InputError if all(isinstance(failure, InputError) for failure in failures) else DigitrecError
        raise kind("\n".join(filter(None, [*map(str, failures), ending]))) from failures[0].__cause__


def run_config(config: Config, datasets: Datasets) -> Run:
    """A variant's failure does not stop the others. It is raised at once only if none has a result."""
    observer = datasets.observer
    jobs, not_run = plan_jobs(config, datasets)
    run = Run(config, datasets, not_run=not_run)
    for number, job in enumerate(jobs, 1):
        name = job.variant.name
        observer.note(f"[{number}/{len(jobs)}] {name}")
        try:
            run.results[name] = job.run()
        except CacheUnwritable:
            raise
        except Exception as error:
            run.failures.append(failure_of(f"Variant '{name}'", error))
            run.not_run[name] = f"It failed: {explain(error).splitlines()[0]}"
            observer.note(f"  {run.not_run[name]}")
    if not run.results:
        raise_any(run.failures)
    return run


# --- What `run.json` records, so that a result can be traced. No absolute paths or host names.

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


METRICS_VERSION = 1
