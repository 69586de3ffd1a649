"""A rerun with the same figures keeps the recorded times, so that it changes no file under version control."""

import math
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from digitrec._util.errors import InputError
from digitrec.papers.verdicts import Judgement
from digitrec.report.comparison import Finished
from digitrec.runner.result import Result


def _same_figures(now: dict[str, float], before: dict[str, float]) -> bool:
    """Up to the rounding that differs between CPUs."""
    figures = (name for name in now if not name.endswith("seconds"))
    return now.keys() == before.keys() and all(math.isclose(now[n], before[n], rel_tol=1e-5) for n in figures)


def _same_making(now: dict[str, Any], before: dict[str, Any]) -> bool:
    """Of one variant in run.json: its config, its data, and any code of the user's."""
    codes = [[stage.get("code") for stage in record["stages"]] for record in (now, before)]
    return codes[0] == codes[1] and all(now[part] == before[part] for part in ("config", "data"))


def _as_recorded(result: Result, metrics: dict[str, float], record: dict[str, Any]) -> Result:
    stages = zip(result.fitted, record["stages"], strict=False)
    kept = replace(result, fitted=[replace(f, timing=f.timing | {"seconds": s["seconds"]}) for f, s in stages])
    vars(kept)["metrics"] = metrics
    return kept


def with_recorded_times(judged: Judgement, record: dict[str, Any], folder: Path) -> tuple[Judgement, dict[str, Any]]:
    """The judgement and its run.json as the folder has them, if only times and the machine differ."""
    with suppress(InputError, KeyError, TypeError):
        earlier, results = Finished.read(folder), judged.run.results
        figures, variants = earlier.metrics["variants"], earlier.record["variants"]
        if list(results) == list(figures) and all(
            _same_figures(results[name].metrics, figures[name])
            and _same_making(record["variants"][name], variants[name])
            for name in results
        ):
            kept = {name: _as_recorded(result, figures[name], variants[name]) for name, result in results.items()}
            return Judgement.of(replace(judged.run, results=kept), judged.published), earlier.record
    return judged, record
