"""The drift check: a run against the experiment's last accepted figures."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from digitrec._util.archive import to_json
from digitrec._util.errors import DigitrecError, InputError
from digitrec._util.files import decode, write_text
from digitrec.papers.seeds import DRIFTS, OUTCOMES, drifts
from digitrec.papers.verdicts import EXCEEDS, INCONCLUSIVE, MATCHES, NOT_RUN, QUICK, SHORT, Judgement
from digitrec.runner.config.loading import Config

VERSION = 2
_RANK = {EXCEEDS: 4, MATCHES: 3, INCONCLUSIVE: 2, SHORT: 1, NOT_RUN: 0}


def baseline_path(config: Config) -> Path:
    return config.home / "baseline.json"


def _mode(config: Config) -> str:
    return "quick" if config.options.quick else "full"


def _migrated(accepted: dict[str, Any], version: int) -> dict[str, Any]:
    """One mode's figures, and those of its verdicts that today's rules gave. Version 1 had other rules."""
    outdated = accepted["claims"] if version == 1 else accepted.get("by_first_rules", ())
    claims = {name: verdict for name, verdict in accepted["claims"].items() if name not in outdated}
    return {"variants": accepted["variants"], "claims": claims}


def _read(path: Path) -> dict[str, Any]:
    """The baseline of each mode."""
    if not path.is_file():
        return {}
    with suppress(ValueError, KeyError, TypeError, AttributeError):
        stored = json.loads(decode(path.read_bytes(), path))
        version = stored.pop("version")
        if version > VERSION:
            raise InputError(f"{path} is from a newer digitrec. Upgrade.")
        has_our_keys = all(one.keys() <= {"variants", "claims", "by_first_rules"} for one in stored.values())
        if stored and stored.keys() <= {"full", "quick"} and has_our_keys:
            return {mode: _migrated(accepted, version) for mode, accepted in stored.items()}
    raise InputError(f"{path} is damaged, or not digitrec's. Restore it, or move it and use --update-baseline.")


def read_baseline(config: Config) -> dict[str, Any]:
    stored = _read(baseline_path(config))
    if _mode(config) not in stored:
        raise InputError(
            f"{config.experiment} has no {_mode(config)} baseline. Accept the present figures with --update-baseline."
        )
    return stored[_mode(config)]


def update_baseline(judged: Judgement) -> Path:
    """Accept the run's figures and verdicts. With some variants chosen, the others' stay."""
    if missing := _unfinished(judged):
        raise DigitrecError(f"The baseline is unchanged, because {missing[0]}")
    config = judged.run.config
    path = baseline_path(config)
    stored = _read(path)
    earlier = stored.get(_mode(config), {}) if config.options.variants else {}
    kept = (*OUTCOMES, "samples", *DRIFTS)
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
    write_text(path, to_json({"version": VERSION, **stored}, indent=1) + "\n")
    return path


def _unfinished(judged: Judgement) -> list[str]:
    """What was asked for and did not run."""
    run = judged.run
    problems = [f"{name} did not run: {why}" for name, why in run.not_run.items()]
    for verdict in judged.verdicts:
        asked = not run.config.options.variants or set(verdict.claim.variants) <= set(run.config.variants)
        if asked and verdict.verdict == NOT_RUN and verdict.note != QUICK:
            problems.append(f"claim {verdict.claim.id} did not run: {verdict.note}")
    return problems


def regressions(judged: Judgement, baseline: dict[str, Any]) -> list[str]:
    """All that is worse than the baseline, or has drifted from it, in words."""
    run = judged.run
    problems = _unfinished(judged)
    verdicts = {verdict.claim.id: verdict.verdict for verdict in judged.verdicts}
    if not run.config.options.variants:
        problems += [f"variant {name} is gone" for name in baseline["variants"] if name not in run.config.variants]
        problems += [f"claim {name} is gone" for name in baseline["claims"] if name not in verdicts]
    for name, now in verdicts.items():
        before = baseline["claims"].get(name, now)
        if now != NOT_RUN and _RANK[now] < _RANK[before]:
            problems.append(f"claim {name}: '{now}', was '{before}'")
    for name, result in run.results.items():
        accepted = baseline["variants"].get(name)
        if accepted is None:
            problems.append(f"{name} has no baseline; accept it with --update-baseline")
            continue
        problems += [f"{name}: {drift}" for drift in drifts(result, accepted)]
    return problems
