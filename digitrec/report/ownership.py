"""Which files in an output folder digitrec provably wrote, and so may replace or delete."""

import hashlib
import json
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from digitrec.support.errors import InputError

CHECKSUMS, CHECKSUMS_VERSION = ".checksums.json", 1
_REPORT_FILE = re.compile(r"report\.(md|html)|metrics\.json|(tables|figures)/[^/\\]+\.(csv|md|tex|png)")
_VARIANT_FILE = re.compile(r"([^/\\]+)/(predictions\.csv|unlabelled\.csv|model\.npz)")


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def checksums_text(sums: dict[str, str]) -> str:
    content = {"writer": "digitrec", "version": CHECKSUMS_VERSION, "sha256": dict(sorted(sums.items()))}
    return json.dumps(content, indent=1) + "\n"


def _json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}


def _listed(record: dict[str, Any]) -> set[str]:
    """The files that a run.json vouches for: none unless it is ours, and only such as a run writes."""
    try:
        if "digitrec" not in record["versions"] or not {"version", "experiment", "quick"} <= record.keys():
            return set()
        variants = record.get("variants", {})
        return {"run.json"} | {
            name
            for name in record["files"]
            if _REPORT_FILE.fullmatch(name) or ((found := _VARIANT_FILE.fullmatch(name)) and found[1] in variants)
        }
    except (KeyError, TypeError):
        return set()


def _is_plain_file(folder: Path, name: str) -> bool:
    """No link on the way to it: what a link leads to belongs elsewhere."""
    return (folder / name).is_file() and (folder / name).resolve() == folder.resolve() / name


def _has_checksums(stored: dict[str, Any]) -> bool:
    return stored.get("writer") == "digitrec" and isinstance(stored.get("sha256"), dict)


def unchanged_files(folder: Path) -> dict[str, str]:
    """The files that still have the checksum that they were written with."""
    sums = stored["sha256"] if _has_checksums(stored := _json(folder / CHECKSUMS)) else {}
    return {
        name: known for name, known in sums.items() if _is_plain_file(folder, name) and checksum(folder / name) == known
    }


def our_files(folder: Path) -> set[str]:
    """The files that are still as digitrec wrote them.

    Checksums show that. A folder from the first release or from git has none that fit its run.json, and
    then the listing in run.json decides.
    """
    ours = set(unchanged_files(folder))
    if "run.json" not in ours:
        ours |= {name for name in _listed(_json(folder / "run.json")) if _is_plain_file(folder, name)}
    return ours | ({CHECKSUMS} if _has_checksums(_json(folder / CHECKSUMS)) else set())


def is_of_a_run(name: str) -> bool:
    """Whether a run or a sweep writes such a file. A stage command's files outlast those."""
    return bool(_REPORT_FILE.fullmatch(name) or _VARIANT_FILE.fullmatch(name))


def refuse_to_replace(folder: Path, names: Iterable[str], ours: set[str], remedy: str) -> None:
    """Stop if any of these names is taken by something that is not ours."""
    for name in names:
        path = folder / name
        blocked = path.parent != folder and os.path.lexists(path.parent) and not path.parent.is_dir()
        if blocked or (os.path.lexists(path) and name not in ours):
            taken = path.parent if blocked else path
            raise InputError(f"{taken} is not from a digitrec run, or was changed since. {remedy}")
