"""The drift check: a run against the experiment's last accepted figures."""

import json
from pathlib import Path
from typing import Any

from digitrec._util.archive import to_json
from digitrec._util.errors import InputError
from digitrec._util.files import decode, write_text
from digitrec.papers.seeds import OTHERS, RATES, drifts
from digitrec.papers.verdicts import EXCEEDS, INCONCLUSIVE, MATCHES, NOT_RUN, QUICK, SHORT, Judgement, Verdict
from digitrec.runner.config.loading import Config

VERSION = 2
_RANK = {EXCEEDS: 4, MATCHES: 3, INCONCLUSIVE: 2, SHORT: 1, NOT_RUN: 0}
_FIRST_RULES = "by_first_rules"  # Lists the claims whose verdicts were accepted under version 1's rules.


def baseline_path(config: Config) -> Path:
    return config.home / "baseline.json"


def _mode(config: Config) -> str:
    return "quick" if config.options.quick else "full"


def _read(path: Path) -> dict[str, Any]:
    if not path.is_file():
        return {"version": VERSION}
    try:
        stored = json.loads(decode(path.read_bytes(), path))
        newer, modes = stored["version"] > VERSION, stored.keys() - {"version"}
        ours = (
            modes
            and modes <= {"full", "quick"}
            and all(stored[m].keys() - {_FIRST_RULES} == {"variants", "claims"} for m in modes)
        )
    except (ValueError, KeyError, TypeError, AttributeError):
        newer = ours = False
    if newer:
        raise InputError(f"{path} is from a newer digitrec. Upgrade.")
    if not ours:
        raise InputError(f"{path} is damaged, or not digitrec's. Restore it, or move it and use --update-baseline.")
    for mode in modes if stored["version"] == 1 else ():
        stored[mode][_FIRST_RULES] = list(stored[mode]["claims"])
    return stored | {"version": VERSION}


def read_baseline(config: Config) -> dict[str, Any]:
    stored = _read(baseline_path(config))
    if _mode(config) not in stored:
        raise InputError(
            f"{config.experiment} has no {_mode(config)} baseline. Accept the present figures with --update-baseline."
        )
    return stored[_mode(config)]


def update_baseline(judged: Judgement) -> Path:
    config = judged.run.config
    path = baseline_path(config)
    stored = _read(path)
    earlier = stored.get(_mode(config), {}) if config.options.variants else {}
    kept = (*RATES, "samples", *OTHERS)
    variants = {
        name: {key: round(result.metrics[key], 4) for key in kept if key in result.metrics}
        for name, result in judged.run.results.items()
    }
    # A verdict on times depends on the machine.
    verdicts = {v.claim.id: v.verdict for v in judged.verdicts if v.verdict != NOT_RUN and not v.claim.is_about_time}
    stored[_mode(config)] = {
        "variants": earlier.get("variants", {}) | variants,
        "claims": earlier.get("claims", {}) | verdicts,
    }
    if left := [name for name in earlier.get(_FIRST_RULES, []) if name not in verdicts]:
        stored[_mode(config)][_FIRST_RULES] = left
    write_text(path, to_json(stored, indent=1) + "\n")
    return path


def unfinished(judged: Judgement) -> list[str]:
    """What was asked for and did not run."""
    run = judged.run
    problems = [f"{name} did not run: {why}" for name, why in run.not_run.items()]
    for verdict in judged.verdicts:
        asked = not run.config.options.variants or set(verdict.claim.variants) <= set(run.config.variants)
        if asked and verdict.verdict == NOT_RUN and verdict.note != QUICK:
            problems.append(f"claim {verdict.claim.id} did not run: {verdict.note}")
    return problems


def _has_a_new_rule(verdict: Verdict) -> bool:
    """Since version 1. For these claims, an old baseline guards only the figures."""
    return verdict.claim.against is not None or verdict.claim.rule == "topographic" or verdict.seeds > 1


def regressions(judged: Judgement, baseline: dict[str, Any]) -> list[str]:
    run, problems = judged.run, unfinished(judged)
    verdicts = {verdict.claim.id: verdict.verdict for verdict in judged.verdicts}
    if not run.config.options.variants:
        problems += [f"variant {name} is gone" for name in baseline["variants"] if name not in run.config.variants]
        problems += [f"claim {name} is gone" for name in baseline["claims"] if name not in verdicts]
    excused = {v.claim.id for v in judged.verdicts if _has_a_new_rule(v)} & set(baseline.get(_FIRST_RULES, []))
    for name, now in verdicts.items():
        if now != NOT_RUN and name not in excused and _RANK[now] < _RANK[before := baseline["claims"].get(name, now)]:
            problems.append(f"claim {name}: '{now}', was '{before}'")
    for name, result in run.results.items():
        accepted = baseline["variants"].get(name)
        if accepted is None:
            problems.append(f"{name} has no baseline; accept it with --update-baseline")
            continue
        problems += [f"{name}: {drift}" for drift in drifts(result, accepted)]
    return problems
