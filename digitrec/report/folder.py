"""The output folder. A run replaces an earlier run's files all together, and touches no others."""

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
from digitrec._util.ownership import (
    MANIFEST,
    RUN_RECORD,
    checksum,
    checksum_for_git,
    manifest_text,
    our_files,
    refuse_to_replace,
)
from digitrec.runner.config.loading import Config
from digitrec.runner.model import Model
from digitrec.runner.run import RUN_VERSION

RESULTS = Path("results")
FileContent = str | bytes | Model | Mapping[str, Array]

_KEPT_IN_GIT = re.compile(r"report\.md|metrics\.json|(tables|figures)/[^/\\]+\.(csv|md|tex|png)")
_NOT_IN_GIT = re.compile(r"report\.html|[^/\\]+/(predictions\.csv|unlabelled\.csv|model\.npz)")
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


def _is_of_a_run(name: str) -> bool:
    """Whether a run or a sweep writes such a file. A stage command's files outlast those."""
    return bool(_KEPT_IN_GIT.fullmatch(name) or _NOT_IN_GIT.fullmatch(name))


def _check_unlocked(folder: Path, names: Iterable[str]) -> None:
    """Windows replaces no file that a program has open, and Excel keeps a CSV open for as long as it shows it."""
    for name in names:
        path = folder / name
        try:
            if path.is_file() and os.access(path, os.W_OK):
                path.open("r+b").close()
        except PermissionError:
            raise DigitrecError(f"{path} cannot be replaced. {LOCKED}") from None


def check_free(folder: Path, names: Iterable[str]) -> None:
    """That these files can be written. It is asked before any work, so that none is wasted."""
    if nearest := unwritable(folder):
        raise InputError(f"Cannot write results to {folder}: {nearest} is not a writable folder. Choose another --out.")
    names = list(names)
    refuse_to_replace(folder, [*names, MANIFEST], our_files(folder), _REMEDY)
    _check_unlocked(folder, names)


def check_writable(folder: Path, variants: Iterable[str] = ()) -> None:
    """The same for a run or a sweep. Which tables and figures there will be is not known yet."""
    names = [f"{variant}/{name}" for variant in variants for name in ("predictions.csv", "model.npz")]
    check_free(folder, [RUN_RECORD, "report.md", "report.html", "metrics.json", *names])
    _check_unlocked(folder, filter(_is_of_a_run, our_files(folder)))


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ctrl-C and termination wait until the block ends."""
    if threading.current_thread() is not threading.main_thread():  # Signals reach no other thread.
        yield
        return
    caught: list[int] = []
    handlers = {
        number: signal.signal(number, lambda number, _: caught.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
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


def _run_json(record: dict[str, Any], files: Mapping[str, FileContent], staging: Path) -> str:
    """The record, with what only the written files can tell."""
    models = [Path(name) for name, content in files.items() if isinstance(content, Model)]
    sizes = {path.parts[0]: (staging / path).stat().st_size for path in models}
    in_git = sorted(filter(_KEPT_IN_GIT.fullmatch, files))
    content = {
        "version": RUN_VERSION,
        **record,
        "model_bytes": record.get("model_bytes") or sizes,
        "files": sorted(files),
        "sha256": {name: checksum_for_git((staging / name).read_bytes()) for name in in_git},
    }
    return to_json(content, indent=1) + "\n"


def _put_in_place(folder: Path, staging: Path, names: list[str], stale: set[str]) -> None:
    """All of the files, or none: where one cannot be replaced, the earlier ones come back."""
    aside = Path(tempfile.mkdtemp(dir=staging))
    moves: list[tuple[Path, Path]] = []
    try:
        for number, name in enumerate([*sorted(stale), *names]):
            target = folder / name
            if target.is_file():
                target.rename(aside / str(number))
                moves.append((target, aside / str(number)))
            if name not in stale:
                target.parent.mkdir(exist_ok=True)
                (staging / name).replace(target)
                moves.append((staging / name, target))
    except OSError as error:
        for origin, place in reversed(moves):
            place.rename(origin)
        if isinstance(error, PermissionError):
            raise DigitrecError(f"{target} cannot be replaced. {LOCKED} What was computed is cached.") from None
        raise
    for name in stale:
        with suppress(OSError):  # The folder goes only if it is empty.
            (folder / name).parent.rmdir()


def publish(folder: Path, files: Mapping[str, FileContent], record: dict[str, Any] | None = None) -> None:
    """Write the files. With a `record`, they take the place of an earlier run's, and it is their run.json."""
    ours = our_files(folder)
    names = list(files)
    stale = set()
    if record is not None:
        names.append(RUN_RECORD)
        stale = set(filter(_is_of_a_run, ours - set(names)))
    refuse_to_replace(folder, [*names, MANIFEST], ours, f"{_REMEDY} What was computed is cached.")
    with _staging(folder) as staging:
        for name, content in files.items():
            _save(staging / name, content)
        if record is not None:
            _save(staging / RUN_RECORD, _run_json(record, files, staging))
        staying = {name: checksum(folder / name) for name in ours - stale - {*names, MANIFEST}}
        written = {name: checksum(staging / name) for name in names}
        _save(staging / MANIFEST, manifest_text(staying | written))
        with _uninterrupted():
            _put_in_place(folder, staging, [*names, MANIFEST], stale)
