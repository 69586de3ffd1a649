"""`python -m tools.results` keeps `results/` and the README's table current, as git is to have them.

It runs what `digitrec run` and `digitrec reproduce` run. But where the figures are those that `results/` has already,
it keeps the recorded times, so that git shows no change.
"""

import argparse
import math
import re
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

from digitrec import api
from digitrec._util.errors import DigitrecError, InputError
from digitrec._util.files import atomic_write
from digitrec.cli.console import Terminal
from digitrec.cli.views.papers import show_reproduced, show_run
from digitrec.papers.summary import finished_runs, papers_table, write_summary
from digitrec.papers.verdicts import Judgement
from digitrec.report.comparison import Finished
from digitrec.report.folder import RESULTS
from digitrec.runner.config.loading import character_configs, load_config
from digitrec.runner.result import Result

README = Path("README.md")
_TABLE = re.compile(r"(<!-- results -->(\r?\n))(?:\|.*\n)*(<!-- /results -->)")


def _same_figures(now: dict[str, float], before: dict[str, float]) -> bool:
    """Up to the rounding that differs between CPUs."""
    figures = (name for name in now if not name.endswith("seconds"))
    return now.keys() == before.keys() and all(math.isclose(now[n], before[n], rel_tol=1e-5) for n in figures)


def _making(variant: dict[str, Any]) -> list[Any]:
    """Of one variant in run.json: its config, its data, and any code that its config names."""
    return [variant["config"], variant["data"], [stage.get("code") for stage in variant["stages"]]]


def _as_recorded(result: Result, metrics: dict[str, float], record: dict[str, Any]) -> Result:
    stages = zip(result.fitted, record["stages"], strict=False)
    fitted = [replace(step, timing=step.timing | {"seconds": stage["seconds"]}) for step, stage in stages]
    kept = replace(result, fitted=fitted)
    vars(kept)["metrics"] = metrics
    return kept


def _with_recorded_times(judged: Judgement, record: dict[str, Any], folder: Path) -> tuple[Judgement, dict[str, Any]]:
    """The judgement and its run.json as the folder has them, if only times and the machine differ."""
    try:
        earlier = Finished.read(folder)
    except InputError:
        return judged, record
    results = judged.run.results
    figures, variants = earlier.metrics["variants"], earlier.record["variants"]
    is_the_same = list(results) == list(figures) and all(
        _same_figures(result.metrics, figures[name]) and _making(record["variants"][name]) == _making(variants[name])
        for name, result in results.items()
    )
    if not is_the_same:
        return judged, record
    Terminal().note(f"The figures are those in {folder}, so the times recorded there are kept.")
    kept = {name: _as_recorded(result, figures[name], variants[name]) for name, result in results.items()}
    return Judgement.of(replace(judged.run, results=kept), judged.published), earlier.record


def with_results(readme: str, results: Path) -> str:
    """A README with the table between its markers brought up to date."""
    table = papers_table(finished_runs(results)).markdown()
    return _TABLE.sub(lambda found: found[1] + table.replace("\n", found[2]) + found[3], readme)


def _update_readme() -> None:
    text = README.read_bytes().decode()
    updated = with_results(text, RESULTS)
    if updated != text:
        with atomic_write(README) as file:
            file.write(updated.encode())


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.results", description=__doc__)
    parser.add_argument("configs", nargs="*", help="Run these. With none, only the pages are built.")
    parser.add_argument("--all", action="store_true", help="Run what `digitrec reproduce` runs.")
    given = parser.parse_args(arguments)
    if given.configs:
        for name in given.configs:
            show_run(*api.measure_and_write(load_config(name), None, None, Terminal(), _with_recorded_times))
        write_summary(RESULTS)
        _update_readme()
        return
    configs = [load_config(name) for name in character_configs()] if given.all else []
    done = api.reproduce(configs, None, Terminal(), _with_recorded_times)
    _update_readme()
    show_reproduced(done)


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except DigitrecError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(error.exit_code)
    except KeyboardInterrupt:
        print("Interrupted: what was finished is kept, and the same command resumes.", file=sys.stderr)
        sys.exit(130)
