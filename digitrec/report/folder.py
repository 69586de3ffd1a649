"""The output folder. A run replaces an earlier run's files all together, and touches no others."""

import hashlib
import json
import logging
import os
import re
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from digitrec._util.archive import to_json, write_arrays
from digitrec._util.arrays import Array
from digitrec._util.errors import LOCKED, DigitrecError, InputError
from digitrec._util.files import encoding_for, unwritable
from digitrec._util.fingerprint import digest
from digitrec.runner.config.loading import Config
from digitrec.runner.model import Model
from digitrec.runner.run import RUN_VERSION

log = logging.getLogger(__name__)

# --- Which files in an output folder digitrec provably wrote, and so may replace or delete.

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


def report_checksums(folder: Path, names: Iterable[str]) -> dict[str, str]:
    """For run.json, so that they travel with the files that git keeps. Git may change a text's line ends."""
    kept = sorted(name for name in names if _REPORT_FILE.fullmatch(name) and name != "report.html")
    return {name: hashlib.sha256((folder / name).read_bytes().replace(b"\r\n", b"\n")).hexdigest() for name in kept}


def _vouched(folder: Path, unchanged: set[str]) -> tuple[set[str], set[str]]:
    """The other files that run.json lists: those that it proves to be ours, and those that only may be."""
    record, stored = _json(folder / "run.json"), _json(folder / CHECKSUMS)
    listed = {name for name in _listed(record) - unchanged if _is_plain_file(folder, name)}
    # Git brings a whole new run, but no checksums. If the figures are still ours, a person made the changes.
    is_same_run = _has_checksums(stored) and not unchanged.isdisjoint({"run.json", "metrics.json"})
    edited = stored["sha256"].keys() - {"run.json"} if is_same_run else set()
    recorded = record["sha256"] if isinstance(record.get("sha256"), dict) else {}
    proven = {name for name, now in report_checksums(folder, listed).items() if now == recorded.get(name)}
    proven |= listed & {"run.json"} if recorded and not is_same_run else set()
    return proven, listed - proven - edited - recorded.keys()


def unproven_files(folder: Path) -> set[str]:
    """What counts as ours only because run.json lists it, and is of a kind that people edit."""
    return {name for name in _vouched(folder, set(unchanged_files(folder)))[1] if not name.endswith((".npz", ".html"))}


def our_files(folder: Path) -> set[str]:
    """The files that are still as digitrec wrote them, or that may be.

    Checksums show that: those beside the files, or for a folder from git those in run.json.
    """
    unchanged = set(unchanged_files(folder))
    checksums = {CHECKSUMS} if _has_checksums(_json(folder / CHECKSUMS)) else set()
    return unchanged.union(*_vouched(folder, unchanged), checksums)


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


# --- The output folder. A run replaces an earlier run's files all together, and touches no others.

RESULTS = Path("results")
FileContent = str | bytes | Model | Mapping[str, Array]
_REMEDY = "Move it, or choose another --out."


def scratch_folder(config: Config, kind: str) -> Path:
    """Git-ignored, and the same for the same settings."""
    settings = digest({name: variant.resolved() for name, variant in config.variants.items()})
    return RESULTS / "scratch" / f"{config.experiment}-{kind}-{settings[:8]}"


def default_folder(config: Config, whole: bool) -> Path:
    """results/<name> belongs to a whole run of the experiment's own, unmodified config."""
    if whole and config.unmodified:
        return RESULTS / config.experiment
    return scratch_folder(config, "quick" if config.options.quick else "run")


def _check_unlocked(folder: Path, names: Iterable[str]) -> None:
    """Windows replaces no file that a program has open, and Excel keeps a CSV open for as long as it shows it."""
    for path in (folder / name for name in names):
        try:
            if path.is_file() and os.access(path, os.W_OK):
                path.open("r+b").close()
        except PermissionError:
            raise DigitrecError(f"{path} cannot be replaced. {LOCKED}") from None


def check_free(folder: Path, names: Iterable[str]) -> None:
    """Before any work, so that none is wasted."""
    if nearest := unwritable(folder):
        raise InputError(f"Cannot write results to {folder}: {nearest} is not a writable folder. Choose another --out.")
    names = list(names)
    refuse_to_replace(folder, [*names, CHECKSUMS], our_files(folder), _REMEDY)
    _check_unlocked(folder, names)


def check_writable(folder: Path, variants: Iterable[str] = ()) -> None:
    """For a run or a sweep. Which tables and figures there will be is not known yet."""
    names = [f"{variant}/{name}" for variant in variants for name in ("predictions.csv", "model.npz")]
    check_free(folder, ["run.json", "report.md", "report.html", "metrics.json", *names])
    _check_unlocked(folder, filter(is_of_a_run, our_files(folder)))


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ctrl-C and termination wait until the block ends."""
    caught: list[int] = []
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    before = {number: signal.signal(number, lambda number, _: caught.append(number)) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])


@contextmanager
def _staging(folder: Path) -> Iterator[Path]:
    """Everything is written here first. Only renames touch the earlier results."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        staging = Path(tempfile.mkdtemp(prefix=".partial-", dir=folder))
        try:
            yield staging
        finally:
            shutil.rmtree(staging, ignore_errors=True)
    except OSError as error:
        raise DigitrecError(
            f"Cannot write results to {folder} ({error.strerror}). Free some space or choose another --out; "
            "the stages are cached."
        ) from None


def _save(path: Path, content: FileContent) -> None:
    path.parent.mkdir(exist_ok=True)
    if isinstance(content, Model):
        content.save(path)
    elif isinstance(content, Mapping):
        write_arrays(path, content)
    elif isinstance(content, str):
        path.write_bytes(content.encode(encoding_for(path, content), "backslashreplace"))
    else:
        path.write_bytes(content)


def _put_in_place(folder: Path, staging: Path, names: list[str], stale: set[str]) -> None:
    """All of the files, or none: where one cannot be replaced, the earlier ones come back."""
    earlier, done = Path(tempfile.mkdtemp(dir=staging)), list[str]()
    changed = [*sorted(stale), *names]
    for number, name in enumerate(changed):
        if (folder / name).is_file():
            try:
                os.link(folder / name, earlier / str(number))
            except OSError:  # Not every file system has links.
                shutil.copy2(folder / name, earlier / str(number))
    try:
        for name in changed:
            if name in stale:
                (folder / name).unlink(missing_ok=True)
            else:
                (folder / name).parent.mkdir(exist_ok=True)
                (staging / name).replace(folder / name)
            done.append(name)
    except OSError as error:
        for number, name in enumerate(done):
            if (earlier / str(number)).exists():
                (earlier / str(number)).replace(folder / name)
            else:
                (folder / name).unlink(missing_ok=True)
        if isinstance(error, PermissionError):
            locked = folder / changed[len(done)]
            raise DigitrecError(f"{locked} cannot be replaced. {LOCKED} What was computed is cached.") from None
        raise
    for name in stale:
        with suppress(OSError):
            (folder / name).parent.rmdir()


def _keep_copies(folder: Path, staging: Path, names: Iterable[str]) -> None:
    """Of files that are about to go, where nothing shows whether the user has edited them."""
    lost = [n for n in sorted(names) if not (staging / n).is_file() or checksum(staging / n) != checksum(folder / n)]
    if lost:
        copies = Path(tempfile.mkdtemp(prefix="earlier-", dir=folder))
        for name in lost:
            (copies / name).parent.mkdir(exist_ok=True)
            shutil.copy2(folder / name, copies / name)
        log.warning("Some earlier files in %s may have been edited, so a copy is kept in %s.", folder, copies)


def publish(folder: Path, files: Mapping[str, FileContent], record: dict[str, Any] | None = None) -> None:
    """Write the files. With a `record`, they take the place of an earlier run's, and it is their run.json."""
    names, ours = [*files, *["run.json"] * (record is not None)], our_files(folder)
    refuse_to_replace(folder, [*names, CHECKSUMS], ours, f"{_REMEDY} What was computed is cached.")
    stale = {name for name in ours - set(names) if record is not None and is_of_a_run(name)}
    with _staging(folder) as staging:
        for name, content in files.items():
            _save(staging / name, content)
        if record is not None:
            models = [Path(name) for name in files if isinstance(files[name], Model)]
            sizes = record.get("model_bytes") or {path.parts[0]: (staging / path).stat().st_size for path in models}
            listing = {"version": RUN_VERSION, **record, "model_bytes": sizes, "files": sorted(files)}
            listing["sha256"] = report_checksums(staging, files)
            _save(staging / "run.json", to_json(listing, indent=1) + "\n")
        kept = {name: known for name, known in unchanged_files(folder).items() if name not in stale}
        _save(staging / CHECKSUMS, checksums_text(kept | {name: checksum(staging / name) for name in names}))
        _keep_copies(folder, staging, unproven_files(folder) & {*names, *stale})
        with _uninterrupted():
            _put_in_place(folder, staging, [*names, CHECKSUMS], stale)
