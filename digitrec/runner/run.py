"""All the variants of a config, run."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from digitrec.config.loading import Config
from digitrec.data.remote import Unavailable
from digitrec.runner.cache import CacheUnwritable
from digitrec.runner.job import Datasets, Job
from digitrec.runner.result import Absent, Result
from digitrec.support.errors import DigitrecError, InputError, ParameterError, explain
from digitrec.support.events import Observer


@dataclass
class Run:
    config: Config
    results: dict[str, Result] = field(default_factory=dict)
    not_run: dict[str, str] = field(default_factory=dict)  # Variant to reason.
    failures: list[DigitrecError] = field(default_factory=list)
    datasets: Datasets = field(default_factory=Datasets)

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


def plan_jobs(config: Config, observer: Observer, datasets: Datasets | None = None) -> tuple[list[Job], dict[str, str]]:
    """The jobs, and why any variant has none. All data is read first, so that bad data costs no work."""
    datasets, jobs, not_run = datasets or Datasets(observer), [], {}
    for name, variant in config.variants.items():
        try:
            jobs.append(Job(variant, datasets.of(variant), observer))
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


def run_config(config: Config, observer: Observer) -> Run:
    """A variant's failure does not stop the others. It is raised at once only if none has a result."""
    datasets = Datasets(observer)
    jobs, not_run = plan_jobs(config, observer, datasets)
    run = Run(config, not_run=not_run, datasets=datasets)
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
