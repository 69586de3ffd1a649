"""Running a config from Python. The command line is a thin layer over this."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from digitrec._util import parallel
from digitrec._util.errors import InputError, Unavailable
from digitrec._util.parallel import QUIET, Observer
from digitrec.datasets.folders import files_in
from digitrec.datasets.load import check_same_columns, existing, lend, load_source
from digitrec.datasets.numbers import load_numbers
from digitrec.papers.published import reference_config
from digitrec.papers.steady import with_recorded_times
from digitrec.papers.verdicts import Judgement, published_for
from digitrec.papers.write_up import write_report
from digitrec.report.folder import RESULTS, check_writable, default_folder, our_files
from digitrec.runner.config.loading import Config, Options, load_config, python_overrides
from digitrec.runner.config.sections import NAMED, DataSource
from digitrec.runner.dataset import Dataset
from digitrec.runner.job import Datasets
from digitrec.runner.run import describe, raise_any, run_config

Data = str | Path | Dataset | tuple[Any, Any]


def _holds_pages(source: DataSource) -> bool:
    from digitrec.pages.learning.typed_pages import holds_pages

    is_a_path = source.source not in NAMED and source.test not in NAMED
    return is_a_path and source.label is None and source.labels is None and holds_pages(existing(source.source))


def load_data(source: DataSource, takes: str, observer: Observer) -> Dataset:
    """The source as what a pipeline takes: images of characters, or lines from crops or from whole pages."""
    if takes == "images":
        return load_source(source, observer)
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
    for data in (Path(name) for name in named if name and name not in NAMED and os.path.isdir(name)):
        is_inside = folder.resolve().is_relative_to(data.resolve())
        holds_data = is_inside and folder.is_dir() and not our_files(folder) and files_in(folder)
        written = {(folder / name).resolve() for name in (".", "tables", "figures", *config.variants)}
        if data.resolve() in written or holds_data:
            place = folder if is_inside else data
            raise InputError(f"The results would go among the data in {place}. Give --out a folder of its own.")


def _is_the_experiments_own(config: Config) -> bool:
    ours, reference = config.variants, reference_config(config, quick=False).variants
    return ours.keys() == reference.keys() and all(ours[n].resolved() == reference[n].resolved() for n in ours)


def measure_and_write(config: Config, out: Path | None, jobs: int | None, observer: Observer) -> tuple[Judgement, Path]:
    own = _is_the_experiments_own(config)
    check_apart(out or default_folder(config, own), config)
    check_writable(out or default_folder(config, own), config.variants)
    judged = measure(config, jobs, observer)
    folder = out or default_folder(config, own and not judged.run.not_run)
    if judged.run.results or not (folder / "run.json").exists():  # Nothing never replaces something.
        with parallel.limit(jobs), observer.task("report"):
            record = describe(judged.run)
            if folder == RESULTS / config.experiment and not out:
                judged, kept = with_recorded_times(judged, record, folder)
                if kept is not record:
                    observer.note(f"The figures are those in {folder}, so the times recorded there are kept.")
                record = kept
            write_report(judged, folder, record, observer)
    if not judged.run.results:
        raise Unavailable(f"Every variant is 'not run': {next(iter(judged.run.not_run.values()))}")
    return judged, folder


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
    raise_failures(judged, folder)
    return {**judged.metrics, "out": folder}
