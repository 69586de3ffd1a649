"""Running configs: where data, runner and report meet. The command line is a thin layer over this."""

import logging
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from digitrec._util import parallel
from digitrec._util.errors import DigitrecError, InputError, Unavailable
from digitrec._util.fingerprint import digest
from digitrec._util.ownership import RUN_RECORD, our_files
from digitrec._util.parallel import QUIET, Observer
from digitrec.datasets.characters import load_characters
from digitrec.datasets.folders import files_in
from digitrec.datasets.in_memory import check_same_columns, lend
from digitrec.datasets.numbers import load_numbers
from digitrec.datasets.provenance import load_with_provenance
from digitrec.datasets.samples.stock import existing
from digitrec.papers import regression
from digitrec.papers.benchmark import measure as benchmarking
from digitrec.papers.benchmark.entrants import entrants
from digitrec.papers.benchmark.standings import Standings
from digitrec.papers.benchmark.write_up import write_benchmark
from digitrec.papers.navigation import is_in_the_summary
from digitrec.papers.published import published_for, reference_config
from digitrec.papers.seeds import Trial, repeat_over_seeds
from digitrec.papers.summary import check_replaceable, write_summary
from digitrec.papers.verdicts import Judgement
from digitrec.papers.wording import metrics_json
from digitrec.papers.write_up import write_report
from digitrec.report.folder import RESULTS, check_writable, default_folder, publish, scratch_folder
from digitrec.report.sweeps import scored_on, sweep_document
from digitrec.runner.config.loading import Config, Options, load_config, python_overrides
from digitrec.runner.config.sections import NAMED, DataSource
from digitrec.runner.dataset import Dataset
from digitrec.runner.job import Datasets
from digitrec.runner.run import describe, environment, failure_of, made_by, raise_any, run_config
from digitrec.runner.sweep import Point, plan_sweep, tasks_for
from digitrec.runner.tasks import Score, run_tasks

log = logging.getLogger(__name__)

Data = str | Path | Dataset | tuple[Any, Any]
# From a judged run, its run.json and its folder: the first two as they are to be written.
Revision = Callable[[Judgement, dict[str, Any], Path], tuple[Judgement, dict[str, Any]]]


def _holds_pages(source: DataSource) -> bool:
    from digitrec.pages.learning.typed_pages import holds_pages

    is_a_path = source.source not in NAMED and source.test not in NAMED
    return is_a_path and source.label is None and source.labels is None and holds_pages(existing(source.source))


def load_data(source: DataSource, takes: str, observer: Observer) -> Dataset:
    """The source as what a pipeline takes: images of characters, or lines from crops or from whole pages."""
    if takes == "images":
        return load_characters(source, observer)
    if _holds_pages(source):
        from digitrec.pages.learning.load import load_pages  # Characters should not wait for the reader of tables.

        return load_pages(source, observer)
    return load_numbers(source, observer)


def measure(config: Config, jobs: int | None, observer: Observer) -> Judgement:
    """Run and judge, writing nothing but the cache."""
    published = published_for(config)
    with parallel.limit(jobs):
        return Judgement.of(run_config(config, Datasets(load_data, observer)), published)


def check_apart(folder: Path, config: Config) -> None:
    """Results must not go among the data. A folder of their own inside it will do: the readers pass over that."""
    named = {name for variant in config.variants.values() for name in (variant.data.source, variant.data.test)}
    data_folders = [Path(name) for name in named if name and name not in NAMED and os.path.isdir(name)]
    written = {(folder / name).resolve() for name in (".", "tables", "figures", *config.variants)}
    for data in data_folders:
        is_inside = folder.resolve().is_relative_to(data.resolve())
        holds_data = is_inside and folder.is_dir() and not our_files(folder) and files_in(folder)
        if data.resolve() in written or holds_data:
            place = folder if is_inside else data
            raise InputError(f"The results would go among the data in {place}. Give --out a folder of its own.")


def _is_the_experiments_own(config: Config) -> bool:
    ours = config.variants
    reference = reference_config(config, quick=False).variants
    return ours.keys() == reference.keys() and all(ours[n].resolved() == reference[n].resolved() for n in ours)


def measure_and_write(
    config: Config, out: Path | None, jobs: int | None, observer: Observer, revise: Revision | None = None
) -> tuple[Judgement, Path]:
    """Run, judge and write the report. Gives the judgement and the report's folder."""
    is_whole = _is_the_experiments_own(config)
    folder = out or default_folder(config, is_whole)
    check_apart(folder, config)
    check_writable(folder, config.variants)
    judged = measure(config, jobs, observer)
    if judged.run.not_run:
        folder = out or default_folder(config, whole=False)
    if judged.run.results or not (folder / RUN_RECORD).exists():  # Nothing never replaces something.
        with parallel.limit(jobs), observer.task("report"):
            record = describe(judged.run)
            if revise:
                judged, record = revise(judged, record, folder)
            write_report(judged, folder, record, observer)
    if not judged.run.results:
        raise Unavailable(f"Every variant is 'not run': {next(iter(judged.run.not_run.values()))}")
    return judged, folder


def renew_summary(folder: Path) -> None:
    """A report in results/ links to the summary there, and is listed in it."""
    if not is_in_the_summary(folder):
        return
    try:
        write_summary(RESULTS)
    except InputError as error:
        log.warning("The summary in %s was not renewed. %s", RESULTS, error)


def raise_failures(judged: Judgement, folder: Path) -> None:
    raise_any(judged.run.failures, f"The rest is finished, and its report is in {folder}.")


def run(
    config: str | Path,
    *,
    overrides: Mapping[str, Any] | None = None,
    variants: str | Sequence[str] = (),
    data: Data | None = None,
    test_data: Data | None = None,
    out: str | Path | None = None,
    quick: bool = False,
    seed: int | None = None,
    jobs: int | None = None,
) -> dict[str, Any]:
    """Run a config and write its report, as ``digitrec run`` does.

    Parameters
    ----------
    config : str or Path
        A YAML file, or a name from ``digitrec list``.
    overrides : mapping, optional
        Values to change, by the keys of ``--set``, as in ``{"train.k": 5}``.
    variants : str or sequence of str, optional
        Run only these. Each may be a glob.
    data : str, Path, Dataset or (images, labels), optional
        Run on this data in place of the config's. Images are (n, h, w), or flat rows of square ones.
    test_data : str, Path, Dataset or (images, labels), optional
        A test set. If the data has none, a fifth of it is held out for the scores, and the model is fitted on all.
    out : str or Path, optional
        The folder for the report and the models. By default, one under ``results/``.
    quick : bool, default False
        Use the config's shorter searches and fewer repeats. Such a run earns no verdicts.
    seed : int, optional
        In place of the config's.
    jobs : int, optional
        Threads to use. By default, every core. The results do not depend on it.

    Returns
    -------
    dict
        The content of ``metrics.json``, and the folder as ``"out"``.

    Raises
    ------
    DigitrecError
        If the config or the data is wrong, or a variant fails. What the other variants gave is still written.

    Examples
    --------
    >>> import digitrec
    >>> mnist = digitrec.load_dataset("mnist")
    >>> few = mnist.train_images[:500], mnist.train_labels[:500]
    >>> result = digitrec.run("genetic_clustering", variants="exhaustive", data=few, out="few")
    >>> result["variants"]["exhaustive"]["accuracy"] > 80
    True
    """
    check_same_columns(data, test_data)
    with lend(data, "data") as source, lend(test_data, "test_data") as test:
        chosen = [variants] if isinstance(variants, str) else variants
        options = Options(python_overrides(overrides), chosen, source, test, quick, seed)
        judged, folder = measure_and_write(load_config(config, options), Path(out) if out else None, jobs, QUIET)
    renew_summary(folder)
    raise_failures(judged, folder)
    return {**metrics_json(judged), "out": folder}


@dataclass
class Reproduced:
    incomplete: dict[str, str] = field(default_factory=dict)  # Why, by the experiment's name.
    failures: list[DigitrecError] = field(default_factory=list)


def reproduce(
    configs: Sequence[Config], jobs: int | None, observer: Observer, revise: Revision | None = None
) -> Reproduced:
    """Run each config into results/, and then write the summary of all that is there. No failure stops the others."""
    check_replaceable(RESULTS)
    done = Reproduced()
    for config in configs:
        name = config.experiment
        observer.note(f"== {name}")
        try:
            judged, folder = measure_and_write(config, None, jobs, observer, revise)
        except Unavailable as error:
            done.incomplete[name] = str(error)
        except DigitrecError as error:
            done.failures.append(failure_of(name, error))
        else:
            done.failures += [failure_of(name, error) for error in judged.run.failures]
            if why := next(iter(judged.run.not_run.values()), None):
                done.incomplete[name] = f"The variants that ran are in {folder}. {why}"
    write_summary(RESULTS)
    return done


@dataclass(frozen=True)
class Sweep:
    """A config, with the points of a grid and of several seeds."""

    config: Config
    points: list[Point]
    grid: dict[str, list[Any]]
    seeds: int
    on_test: bool

    @classmethod
    def plan(cls, name: str, options: Options, grid: dict[str, list[Any]], seeds: int, on_test: bool) -> "Sweep":
        config, points = plan_sweep(name, options, grid, seeds, on_test)
        return cls(config, points, grid, seeds, on_test)

    def run(
        self, out: Path | None, jobs: int | None, scheduler: str | None, observer: Observer
    ) -> tuple[list[Score], Path]:
        """Score each point, here or on a Dask cluster, and write the report. Gives the scores and its folder."""
        config = self.config
        folder = out or scratch_folder(config, f"sweep-{digest(self.grid, self.seeds, self.on_test)[:4]}")
        check_apart(folder, config)
        check_writable(folder)
        with parallel.limit(jobs):
            tasks = tasks_for(self.points, Datasets(load_data, observer))
            scores = run_tasks(tasks, "points", scheduler, observer)
        record = {
            "experiment": config.experiment,
            "quick": config.options.quick,
            "seeds": self.seeds,
            "scored_on": scored_on(self.points),
            **environment(),
        }
        title = f"{config.title} (quick)" if config.options.quick else config.title
        publish(folder, sweep_document(title, self.points, scores, made_by(record)).files(), record)
        return scores, folder


@dataclass(frozen=True)
class Benchmark:
    """The methods to compare, as the variants of one config."""

    config: Config
    source: DataSource
    is_standard: bool  # Whether it is the one that results/ keeps: the bundled configs on MNIST.

    @classmethod
    def plan(cls, names: Sequence[str], variants: Sequence[str], source: DataSource, seed: int) -> "Benchmark":
        is_standard = not (names or variants or seed) and source.get_params() == DataSource().get_params()
        return cls(entrants(names, variants, source, seed), source, is_standard)

    def run(
        self, out: Path | None, jobs: int | None, scheduler: str | None, observer: Observer
    ) -> tuple[Standings, Path]:
        """Fit and score each method, here or on a Dask cluster, and write the report. Also gives its folder."""
        folder = out or default_folder(self.config, self.is_standard)
        check_apart(folder, self.config)
        check_writable(folder, self.config.variants)
        with parallel.limit(jobs):
            data, provenance = load_with_provenance(self.source, observer)
            observer.note(data.summary)
            standings = benchmarking.measure(self.config, data, provenance, scheduler, observer)
            with observer.task("report"):
                write_benchmark(standings, folder)
        renew_summary(folder)
        return standings, folder


def store_seeds(config: Config, count: int, jobs: int | None, observer: Observer) -> dict[str, list[Trial]]:
    """Repeat the random variants over so many seeds, and keep the results in the experiment's seeds.json."""
    with parallel.limit(jobs):
        return repeat_over_seeds(config, count, Datasets(load_data, observer))


def check(configs: Sequence[Config], jobs: int | None, observer: Observer) -> Iterator[tuple[Judgement, list[str]]]:
    """Each config's run, with its regressions. A baseline that is missing stops this before any work."""
    baselines = [regression.read_baseline(config) for config in configs]
    for config, baseline in zip(configs, baselines, strict=True):
        judged = measure(config, jobs, observer)
        yield judged, regression.regressions(judged, baseline)


def accept(config: Config, jobs: int | None, observer: Observer) -> Path:
    """Make a run's figures the baseline. Gives its file."""
    return regression.update_baseline(measure(config, jobs, observer))
