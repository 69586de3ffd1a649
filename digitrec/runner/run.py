"""All the variants of a config, run."""

from dataclasses import dataclass, field

from digitrec.data.remote import Unavailable
from digitrec.errors import InputError, ParameterError
from digitrec.events import Observer
from digitrec.runner.config import Config
from digitrec.runner.execute import Datasets, Job
from digitrec.runner.result import Absent, Result


@dataclass
class Run:
    config: Config
    results: dict[str, Result] = field(default_factory=dict)
    not_run: dict[str, str] = field(default_factory=dict)  # Variant to reason.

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


def plan_jobs(config: Config, observer: Observer) -> tuple[list[Job], dict[str, str]]:
    """The jobs, and why any variant has none. All data is read first, so that bad data costs no work."""
    datasets, jobs, not_run = Datasets(observer), [], {}
    for name, variant in config.variants.items():
        try:
            jobs.append(Job(variant, datasets.of(variant), observer))
        except Unavailable as error:
            not_run[name] = str(error)
    return jobs, not_run


def run_config(config: Config, observer: Observer) -> Run:
    jobs, not_run = plan_jobs(config, observer)
    run = Run(config, not_run=not_run)
    for number, job in enumerate(jobs, 1):
        name = job.variant.name
        observer.note(f"[{number}/{len(jobs)}] {name}")
        try:
            run.results[name] = job.run()
        except ParameterError as error:
            raise InputError(f"Variant '{name}': {error}.") from None
    return run
