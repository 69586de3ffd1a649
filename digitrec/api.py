"""Running a config from Python. The command line is a thin layer over this."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from digitrec import parallel
from digitrec.data.remote import Unavailable
from digitrec.events import QUIET, Observer
from digitrec.report.compose import Report, published_for
from digitrec.report.fidelity import reference_config
from digitrec.report.folder import check_writable, default_folder, write_report
from digitrec.runner.config import Config, Options, load_config
from digitrec.runner.run import raise_any, run_config


def measure(config: Config, jobs: int | None, observer: Observer) -> Report:
    """Run and judge, writing nothing but the cache."""
    published = published_for(config)
    with parallel.limit(jobs):
        return Report.of(run_config(config, observer), published)


def _is_the_experiments_own(config: Config) -> bool:
    ours, reference = config.variants, reference_config(config, quick=False).variants
    return ours.keys() == reference.keys() and all(ours[n].resolved() == reference[n].resolved() for n in ours)


def measure_and_write(config: Config, out: Path | None, jobs: int | None, observer: Observer) -> tuple[Report, Path]:
    own = _is_the_experiments_own(config)
    check_writable(out or default_folder(config, own), config.variants)
    report = measure(config, jobs, observer)
    folder = out or default_folder(config, own and not report.run.not_run)
    if report.run.results or not (folder / "run.json").exists():  # Nothing never replaces something.
        with parallel.limit(jobs), observer.task("report"):
            write_report(report, folder)
    if not report.run.results:
        raise Unavailable(f"Every variant is 'not run': {next(iter(report.run.not_run.values()))}")
    return report, folder


def raise_failures(report: Report, folder: Path) -> None:
    raise_any(report.run.failures, f"The rest is finished, and its report is in {folder}.")


def run(
    config: str | Path,
    *,
    overrides: Mapping[str, Any] | None = None,
    variants: str | Sequence[str] = (),
    data: str | Path | None = None,
    test_data: str | Path | None = None,
    out: str | Path | None = None,
    quick: bool = False,
    seed: int | None = None,
    jobs: int | None = None,
) -> dict[str, Any]:
    """Do what `digitrec run` does. Returns the content of metrics.json, with the output folder as "out"."""
    options = Options(
        [(key, value, f"overrides[{key!r}]") for key, value in (overrides or {}).items()],
        [variants] if isinstance(variants, str) else variants,
        None if data is None else str(data),
        None if test_data is None else str(test_data),
        quick,
        seed,
    )
    report, folder = measure_and_write(load_config(config, options), Path(out) if out else None, jobs, QUIET)
    raise_failures(report, folder)
    return {**report.metrics, "out": folder}
