"""The commands that check a paper, those that run a config in stages, and `cache`."""

import math
import re
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Exit, Option, Typer

from digitrec._util.errors import InputError
from digitrec.cli import options as o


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
        from digitrec.api import measure_and_write, renew_summary
        from digitrec.cli.console import Terminal
        from digitrec.cli.views import papers
        from digitrec.runner.config.loading import load_config

        config = load_config(name, o.gather(sets, variants, data, test_data, quick, seed))
        if dry_run:
            papers.show_plan(config, stage or "evaluate")
            return
        if stage is None or (stage == "evaluate" and out):
            judged, folder = measure_and_write(config, out, jobs, Terminal())
            renew_summary(folder)
            papers.show_run(judged, folder)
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
    from digitrec import api
    from digitrec.cli.console import Terminal
    from digitrec.cli.views.papers import show_reproduced
    from digitrec.runner.config.loading import character_configs, load_config

    configs = [] if summary_only else [load_config(name) for name in character_configs()]
    show_reproduced(api.reproduce(configs, jobs, Terminal()))


def sweep(
    name: o.ConfigName,
    vary: Annotated[list[str] | None, Option(metavar="KEY=A,B", help="Values to try. Repeat for a grid.")] = None,
    seeds: Annotated[
        int, Option(min=1, metavar="N", help="Seeds for each setting, counting up from the config's.")
    ] = 1,
    on_test: Annotated[bool, Option("--score-on-test", help="Report only: never choose by these scores.")] = False,
    scheduler: o.Scheduler = None,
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
    from digitrec.api import Sweep
    from digitrec.cli.console import Terminal
    from digitrec.cli.views import papers
    from digitrec.runner.sweep import parse_vary

    options = o.gather(sets, variants, data, test_data, quick, seed)
    planned = Sweep.plan(name, options, parse_vary(vary or []), seeds, on_test)
    if dry_run:
        papers.show_points(planned)
        return
    scores, folder = planned.run(out, jobs, scheduler, Terminal())
    papers.show_sweep(planned.points, scores, folder)
    if any("failure" in score for score in scores):
        raise Exit(1)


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
        if table.rows:
            say(f"{table.title}:")
            show_table(table)
        else:
            say(f"{table.title}: none.")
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
    from digitrec.api import store_seeds
    from digitrec.cli.console import Terminal, say, show_table
    from digitrec.papers.seeds import seeds_path
    from digitrec.report.exhibits import seeds_table
    from digitrec.runner.config.loading import Options, load_config

    config = load_config(name, Options(variants=variants or []))
    trials = store_seeds(config, count, jobs, Terminal())
    show_table(seeds_table({variant: [trial.metrics for trial in own] for variant, own in trials.items()}))
    say(f"Wrote {seeds_path(config)}")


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
    from digitrec import api
    from digitrec.cli.console import Terminal, say
    from digitrec.runner.config.loading import character_configs, load_config

    if update and (sets or seed is not None):
        raise InputError("A baseline holds the config's own figures. Drop --set and --seed.")
    options = o.gather(sets, variants, None, None, quick, seed)
    configs = [load_config(name, options) for name in names or character_configs()]
    if update:
        for config in configs:
            say(f"{config.experiment}: wrote {api.accept(config, jobs, Terminal())}")
        return
    has_failed = False
    for judged, problems in api.check(configs, jobs, Terminal()):
        outcome = "FAILED" if problems else "ok"
        say(f"{judged.run.config.experiment}: {outcome} ({len(judged.run.results)} variants)")
        for problem in problems:
            say(f"  {problem}")
            has_failed = True
    if has_failed:
        raise Exit(1)


_BYTES = {"b": 1, "k": 1e3, "kb": 1e3, "m": 1e6, "mb": 1e6, "g": 1e9, "gb": 1e9}
_SECONDS: dict[str, float] = {"s": 1, "min": 60, "h": 3600, "d": 86400, "w": 604800}

app = Typer(help="Show, prune or clear the stage cache. DIGITREC_CACHE moves it.", rich_markup_mode=None)


@app.callback(invoke_without_command=True)
def _cache(context: Context) -> None:
    if context.invoked_subcommand is not None:
        return
    from digitrec.cli.console import say, show_table
    from digitrec.report.tables import Table
    from digitrec.runner.cache import Cache

    cache = Cache()
    megabytes = defaultdict(list)
    for path, status in sorted(cache.entries().items()):
        stage = path.name.partition("-")[0] if path.suffix == ".npz" else "unfinished"
        megabytes[stage].append(status.st_size / 1e6)
    if megabytes:
        rows = [[stage, len(sizes), sum(sizes)] for stage, sizes in megabytes.items()]
        show_table(Table("cache", "Cache", ["Stage", "Entries", "MB"], rows))
    say(f"{cache.folder}: {sum(map(sum, megabytes.values())):.1f} MB in {sum(map(len, megabytes.values()))} entries")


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
