"""The commands that check a paper, and those that run a config in stages."""

import logging
import math
import re
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Exit, Option, Typer

from digitrec._util.errors import DigitrecError, InputError
from digitrec.cli import options as o

log = logging.getLogger(__name__)


def list_configs(
    names: Annotated[list[str] | None, Argument(metavar="[CONFIG]...", help="Show these configs' variants.")] = None,
) -> None:
    """List the bundled configs, or one config's variants."""
    from digitrec.cli.console import say, show_table
    from digitrec.report.tables import Table
    from digitrec.runner.config.loading import bundled_configs, load_config

    for config in map(load_config, names or bundled_configs()):
        say(f"{config.experiment}: {config.title}")
        if not names:
            say(f"    {', '.join(config.variants)}")
            continue
        rows = [
            [name, variant.data.source, ", ".join(spec.method for spec in variant.steps), variant.about]
            for name, variant in config.variants.items()
        ]
        show_table(Table("variants", "Variants", ["Variant", "Data", "Steps", "What"], rows))
    if not names:
        say("`digitrec list NAME` describes a config's variants.")


STAGE_HELP = {
    "preprocess": "Run up to preprocessing.",
    "extract": "Run up to feature extraction.",
    "cluster": "Run up to clustering.",
    "evolve": "Run up to the evolutionary search.",
    "train": "Run up to training.",
    "evaluate": "Run every stage and print the rates.",
}


def command(stage: str | None) -> Callable[..., None]:
    """The command that stops after a stage; for None, the one that goes on to the report."""

    def run(
        name: o.ConfigName,
        sets: o.Sets = None,
        variants: o.Variants = None,
        data: o.DataName = None,
        test_data: o.TestData = None,
        out: o.Out = None,
        quick: o.Quick = False,
        seed: o.Seed = None,
        jobs: o.Jobs = None,
        dry_run: o.DryRun = False,
    ) -> None:
        from digitrec.cli.views import papers
        from digitrec.runner.config.loading import load_config

        config = load_config(name, o.gather(sets, variants, data, test_data, quick, seed))
        if dry_run:
            papers.show_plan(config, stage or "evaluate")
            return
        if stage is None or (stage == "evaluate" and out):
            papers.run_and_show(config, out, jobs)
        if stage is not None:
            papers.run_stage(config, stage, out, jobs)

    return run


def reproduce(
    jobs: o.Jobs = None,
    summary_only: Annotated[
        bool, Option("--summary-only", help="Run nothing; build every page from the folders in results/.")
    ] = False,
) -> None:
    """Run every bundled config, then write results/README.md."""
    from digitrec._util.errors import Unavailable
    from digitrec.api import measure_and_write
    from digitrec.cli.console import Terminal, say, show_table
    from digitrec.papers import summary
    from digitrec.report.folder import RESULTS
    from digitrec.runner.config.loading import character_configs, load_config
    from digitrec.runner.run import failure_of, raise_any

    summary.check_replaceable(RESULTS)
    terminal, missing, failures = Terminal(), {}, []
    for config in [] if summary_only else [load_config(name) for name in character_configs()]:
        terminal.note(f"== {config.experiment}")
        try:
            judged, folder = measure_and_write(config, None, jobs, terminal)
        except Unavailable as error:
            missing[config.experiment] = str(error)
            continue
        except DigitrecError as error:
            failures.append(failure_of(config.experiment, error))
            continue
        failures += [failure_of(config.experiment, error) for error in judged.run.failures]
        if why := next(iter(judged.run.not_run.values()), None):
            missing[config.experiment] = f"The variants that ran are in {folder}. {why}"
    summary.write_summary(RESULTS, Path("README.md"))
    show_table(summary.papers_table(summary.finished_runs(RESULTS)))
    for name, why in missing.items():
        say(f"{name} is incomplete, so {RESULTS / name} was left as it was. {why}")
    say(f"Report: {RESULTS / 'index.html'} (and README.md)")
    raise_any(failures)


def sweep(
    name: o.ConfigName,
    vary: Annotated[list[str] | None, Option(metavar="KEY=A,B", help="Values to try. Repeat for a grid.")] = None,
    seeds: Annotated[
        int, Option(min=1, metavar="N", help="Seeds for each setting, counting up from the config's.")
    ] = 1,
    on_test: Annotated[bool, Option("--score-on-test", help="Report only: never choose by these scores.")] = False,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    sets: o.Sets = None,
    variants: o.Variants = None,
    data: o.DataName = None,
    test_data: o.TestData = None,
    out: o.Out = None,
    quick: o.Quick = False,
    seed: o.Seed = None,
    jobs: o.Jobs = None,
    dry_run: o.DryRun = False,
) -> None:
    """Run a grid of parameters and seeds.

    Each point is scored on a validation split.
    """
    from functools import partial

    from digitrec._util import parallel
    from digitrec._util.fingerprint import digest
    from digitrec.api import check_apart, load_data
    from digitrec.cli.console import Terminal, say, show_table
    from digitrec.report import folder, sweeps
    from digitrec.report.tables import Table
    from digitrec.runner.cache import Cache
    from digitrec.runner.job import Datasets
    from digitrec.runner.run import environment, made_by
    from digitrec.runner.sweep import parse_vary, plan_sweep, run_here, run_on_cluster, run_sweep, tasks_for

    grid = parse_vary(vary or [])
    config, points = plan_sweep(name, o.gather(sets, variants, data, test_data, quick, seed), grid, seeds, on_test)
    datasets = Datasets(load_data, Terminal())
    if dry_run:
        states = ["finished" if Cache().holds(task.name) else "to run" for task in tasks_for(points, datasets)]
        rows = [
            [*sweeps.setting(point), point.variant.seed, state] for point, state in zip(points, states, strict=True)
        ]
        show_table(Table("", "", ["Variant", *grid, "Seed", "Status"], rows))
        say(f"{len(points)} points, scored on {sweeps.scored_on(points)}.")
        return
    out = out or folder.scratch_folder(config, f"sweep-{digest(grid, seeds, on_test)[:4]}")
    check_apart(out, config)
    folder.check_writable(out)
    with parallel.limit(jobs):
        scores = run_sweep(points, datasets, partial(run_on_cluster, scheduler) if scheduler else run_here)
    record = {"experiment": config.experiment, "quick": quick, "seeds": seeds, "scored_on": sweeps.scored_on(points)}
    record |= environment()
    document = sweeps.sweep_document(config.title + " (quick)" * quick, points, scores, made_by(record))
    folder.publish(out, document.files(), record)
    show_table(sweeps.ranking(points, scores))
    if outcome := sweeps.best_against_next(points, scores):
        say(outcome)
    say(
        f"Scored on {sweeps.scored_on(points)}. Report: {out / 'report.html'}; every point: {out / 'tables/points.csv'}"
    )
    failed = [(point, score["failure"]) for point, score in zip(points, scores, strict=True) if "failure" in score]
    for point, why in failed:
        log.warning("The point %s, seed %d, failed: %s", " ".join(sweeps.setting(point)), point.variant.seed, why)
    raise Exit(int(bool(failed)))


def compare(
    folders: Annotated[list[Path], Argument(metavar="DIR...", help="Output folders of `digitrec run`.")],
    variants: o.Variants = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Also write the tables to this folder, as CSV, Markdown and LaTeX.")
    ] = None,
) -> None:
    """Show finished runs side by side, and test their differences."""
    from digitrec._util.files import with_wildcards
    from digitrec.cli.console import say, show_table
    from digitrec.report import comparison
    from digitrec.report.comparison import Finished
    from digitrec.report.folder import check_free, publish

    tables = comparison.compare([Finished.read(Path(folder)) for folder in with_wildcards(folders)], variants or [])
    files = {f"{table.name}.{suffix}": text for table in tables for suffix, text in table.forms().items()}
    if out:
        check_free(out, files)
    for table in tables:
        say(f"{table.title}:" if table.rows else f"{table.title}: none.")
        if table.rows:
            show_table(table)
    if out:
        publish(out, files)
        say(f"Wrote the tables to {out}")


def seeds(
    name: o.ConfigName,
    count: Annotated[int, Option(min=2, metavar="N", help="Seeds, counting up from the config's.")] = 5,
    variants: o.Variants = None,
    jobs: o.Jobs = None,
) -> None:
    """Repeat the random variants over several seeds.

    The results go to the experiment's seeds.json. Later runs judge their claims on the mean.
    """
    from dataclasses import replace

    from digitrec._util import parallel
    from digitrec.api import load_data
    from digitrec.cli.console import Terminal, say, show_table
    from digitrec.papers.seeds import Trial, read_seeds, seeds_path, settings_of, write_seeds
    from digitrec.report.exhibits import seeds_table
    from digitrec.runner.config.loading import Options, load_config
    from digitrec.runner.job import Datasets, Job

    config, terminal = load_config(name, Options(variants=variants or [])), Terminal()
    path, datasets = seeds_path(config), Datasets(load_data, terminal)
    read_seeds(path)  # A file that is not ours stops this before any work.
    chosen = [one for one in config.variants.values() if any(spec.cls.random for spec in one.steps)]
    if not chosen:
        raise InputError("None of these variants has a random step, so every seed gives the same.")
    repeated = [replace(variant, seed=variant.seed + offset) for variant in chosen for offset in range(count)]
    todo = [Job(variant, datasets.of(variant)) for variant in repeated]
    settings = {job.variant.name: settings_of(job.variant, job.data.digest) for job in todo}
    if any(
        job.variant.split.resamples or settings_of(job.variant, job.data.digest) != settings[job.variant.name]
        for job in todo
    ):
        raise InputError("Here the seed also picks the test samples. Give a test set, or use `digitrec sweep --seeds`.")
    with parallel.limit(jobs), terminal.task(f"{len(todo)} runs") as progress:
        done = parallel.thread_map(lambda job: Trial.of(job.run().scored()), todo, progress)
    trials = {variant.name: done[n * count : (n + 1) * count] for n, variant in enumerate(chosen)}
    write_seeds(path, {variant: (settings[variant], trials[variant]) for variant in trials})
    show_table(seeds_table({variant: [trial.metrics for trial in own] for variant, own in trials.items()}))
    say(f"Wrote {path}")


def check(
    names: Annotated[
        list[str] | None, Argument(metavar="[CONFIG]...", help="Default: those that `reproduce` runs.")
    ] = None,
    sets: o.Sets = None,
    variants: o.Variants = None,
    quick: o.Quick = False,
    seed: o.Seed = None,
    jobs: o.Jobs = None,
    update: Annotated[bool, Option("--update-baseline", help="Accept the present figures.")] = False,
) -> None:
    """Compare a run with its baseline.

    It fails if a verdict is worse, a figure drifts, or a claim did not run.
    """
    from digitrec.api import measure
    from digitrec.cli.console import Terminal, say
    from digitrec.papers import regression
    from digitrec.runner.config.loading import character_configs, load_config

    if update and (sets or seed is not None):
        raise InputError("A baseline holds the config's own figures. Drop --set and --seed.")
    options = o.gather(sets, variants, None, None, quick, seed)
    configs = [load_config(name, options) for name in names or character_configs()]
    baselines = [None if update else regression.read_baseline(config) for config in configs]
    failed = False
    for config, baseline in zip(configs, baselines, strict=True):
        judged = measure(config, jobs, Terminal())
        if baseline is None:
            if missing := regression.unfinished(judged):
                raise DigitrecError(f"The baseline is unchanged, because {missing[0]}")
            say(f"{config.experiment}: wrote {regression.update_baseline(judged)}")
            continue
        problems = regression.regressions(judged, baseline)
        say(f"{config.experiment}: {'FAILED' if problems else 'ok'} ({len(judged.run.results)} variants)")
        for problem in problems:
            say(f"  {problem}")
        failed |= bool(problems)
    raise Exit(int(failed))


_BYTES = {"b": 1, "k": 1e3, "kb": 1e3, "m": 1e6, "mb": 1e6, "g": 1e9, "gb": 1e9}
_SECONDS: dict[str, float] = {"s": 1, "min": 60, "h": 3600, "d": 86400, "w": 604800}

app = Typer(help="Show, prune or clear the stage cache. DIGITREC_CACHE moves it.", rich_markup_mode=None)


@app.callback(invoke_without_command=True)
def default(context: Context) -> None:
    if context.invoked_subcommand is None:
        show()


@app.command()
def show() -> None:
    """Where the cache is, and what it holds."""
    from digitrec.cli.console import say, show_table
    from digitrec.report.tables import Table
    from digitrec.runner.cache import Cache

    cache, sizes = Cache(), defaultdict(list)
    for path, stat in sorted(cache.entries().items()):
        sizes[path.name.partition("-")[0] if path.suffix == ".npz" else "unfinished"].append(stat.st_size / 1e6)
    rows = [[stage, len(each), sum(each)] for stage, each in sizes.items()]
    if rows:
        show_table(Table("cache", "Cache", ["Stage", "Entries", "MB"], rows))
    say(f"{cache.folder}: {sum(map(sum, sizes.values())):.1f} MB in {sum(map(len, sizes.values()))} entries")


@app.command()
def clear() -> None:
    """Remove every cached stage and checkpoint."""
    from digitrec.runner.cache import Cache

    print(f"Freed {Cache().clear() / 1e6:.1f} MB.")


def _quantity(text: str | None, units: dict[str, float], example: str) -> float:
    if text is None:
        return math.inf
    found = re.fullmatch(r"(\d+\.?\d*) *([a-z]*)", text.strip().lower())
    if not found or (found[2] not in units and float(found[1])):
        raise InputError(f"'{text}' is not understood. Give a number and a unit, as in {example}.")
    return float(found[1]) * units.get(found[2], 0)


@app.command()
def prune(
    max_size: Annotated[
        str | None, Option(metavar="SIZE", help="Keep the most recently used, up to e.g. 500MB.")
    ] = None,
    older_than: Annotated[
        str | None, Option(metavar="AGE", help="Remove what went unused for e.g. 30d or 12h.")
    ] = None,
) -> None:
    """Remove entries by size or by age."""
    from digitrec.runner.cache import Cache

    if max_size is None and older_than is None:
        raise InputError("Say how much to keep, with --max-size or --older-than.")
    limits = _quantity(max_size, _BYTES, "500MB or 2GB"), _quantity(older_than, _SECONDS, "12h or 30d")
    print(f"Freed {Cache().prune(*limits) / 1e6:.1f} MB.")
