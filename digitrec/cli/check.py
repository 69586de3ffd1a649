"""`check`."""

from typing import Annotated

from typer import Argument, Exit, Option

from digitrec.cli import options as o
from digitrec.support.errors import DigitrecError, InputError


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
    from digitrec.claims import regression
    from digitrec.cli.console import Terminal, say
    from digitrec.config.loading import character_configs, load_config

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
