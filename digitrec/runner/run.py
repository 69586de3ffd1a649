"""Runs all the variants of a config, and records that for `run.json`, without absolute paths or host names."""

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

RUN_VERSION = 1  # Of run.json.
METRICS_VERSION = 1  # Of metrics.json.


@dataclass
class Run:
    """What became of each variant. Exhibits get one, and ask it for results by name."""

    config: Config
    datasets: Datasets
    results: dict[str, Result] = field(default_factory=dict)
    not_run: dict[str, str] = field(default_factory=dict)  # Variant to reason.
    failures: list[DigitrecError] = field(default_factory=list)

    def matching(self, prefix: str) -> dict[int, Result]:
        """The variants named by a prefix and a number, by that number."""
        numbers = {name: name.removeprefix(prefix) for name in self.results if name.startswith(prefix)}
        found = {int(number): self.results[name] for name, number in numbers.items() if number.isdecimal()}
        if not found:
            raise Absent(prefix)
        return dict(sorted(found.items()))

    def __getitem__(self, variant: str) -> Result:
        if variant not in self.results:
            raise Absent(variant)
        return self.results[variant]


def plan_jobs(config: Config, datasets: Datasets) -> tuple[list[Job], dict[str, str]]:
    """The jobs, and why any variant has none. All data is read first, so that bad data costs no work."""
    jobs = []
    not_run = {}
    for name, variant in config.variants.items():
        try:
            jobs.append(Job(variant, datasets.of(variant), datasets.observer))
        except Unavailable as error:
            not_run[name] = str(error)
    return jobs, not_run


def failure_of(subject: str, error: Exception) -> DigitrecError:
    """What went wrong, as an error that names its subject and keeps its exit code."""
    kind = InputError if isinstance(error, InputError) else DigitrecError
    message = f"{subject}: {explain(error)}"
    if isinstance(error, ParameterError):
        message += "."
    failure = kind(message)
    failure.__cause__ = error
    return failure


def raise_any(failures: Sequence[DigitrecError], ending: str = "") -> None:
    if failures:
        kind = InputError if all(isinstance(failure, InputError) for failure in failures) else DigitrecError
        lines = [str(failure) for failure in failures]
        if ending:
            lines.append(ending)
        raise kind("\n".join(lines)) from failures[0].__cause__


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


def _commit() -> str | None:
    """The checkout's commit, marked if the code or configs differ from it. None when installed."""

    def git(*arguments: str) -> str:
        command = ["git", "-C", str(PACKAGE.parent), *arguments]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()

    if (PACKAGE.parent / ".git").exists():
        with suppress(OSError, subprocess.CalledProcessError):
            revision = git("rev-parse", "HEAD")
            is_edited = git("status", "-s", "digitrec", "configs", "experiments")
            return f"{revision}+edits" if is_edited else revision
    return None


def _public_config(variant: Variant) -> dict[str, Any]:
    """With the names of the data's files in place of their paths."""
    resolved = variant.resolved()
    data = resolved["data"]
    for key in ("source", "test", "labels"):
        if data[key]:
            data[key] = Path(data[key]).name
    for section in ("for_train", "for_test"):
        if path := (data[section] or {}).get("labels"):
            data[section] = data[section] | {"labels": Path(path).name}
    return resolved


def environment() -> dict[str, Any]:
    versions = {"digitrec": __version__, "python": platform.python_version(), **library_versions()}
    return {"versions": versions, "commit": _commit(), "cpu": cpu_name(), "threads": parallel.workers()}


def made_by(record: Mapping[str, Any]) -> str:
    """The version and commit that a run.json names, in words."""
    revision, edited, _ = (record.get("commit") or "").partition("+")
    words = f"digitrec {record['versions']['digitrec']}"
    if revision:
        words += f", commit {revision[:7]}"
    if edited:
        words += " with uncommitted edits"
    return words


def _used(fitted: Fitted) -> dict[str, Any]:
    """Each parameter as it was in the end: after any lowering, and with what a null stood for."""
    used = wrapped_defaults(fitted.step, fitted.step.get_params())
    for name in used:
        settled = getattr(fitted.step, f"{name}_", None)
        if isinstance(settled, Real | str):
            used[name] = settled
    return used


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
    """The content of run.json."""
    variants = {}
    for name, result in run.results.items():
        data = result.data
        variants[name] = {
            "config": _public_config(result.variant),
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
