"""The files of a folder of results. Each is sealed with a hash of itself, so one that was edited is never replaced."""

import hashlib
import json
import logging
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any, Literal

from filelock import FileLock, Timeout

from digitrec.recognition.tables.elements import Record, Table
from digitrec.recognition.tables.reader import PageResult
from digitrec.support.errors import InputError
from digitrec.support.files import atomic_write

log = logging.getLogger(__name__)
FORMAT, VERSION = "digitrec-tables", 3  # `listing.py` migrates the earlier ones.
INDEX = "results.json"
_PATIENCE = 2  # Seconds of waiting for a lock, after which a person wants to know why.


@contextmanager
def locked(folder: Path, part: Literal["pages", "index", "journal"]) -> Iterator[None]:
    """Keep other processes and threads from changing one part of a folder. A kill frees the lock."""
    lock = FileLock(folder.absolute() / ".locks" / part, is_singleton=True)  # One thread may take it twice.
    try:
        held = lock.acquire(timeout=_PATIENCE)
    except Timeout:
        log.warning("Another digitrec is writing to %s. This one waits for it.", folder)
        held = lock.acquire()
    with held:
        yield


def _sealed(content: Record) -> Record:
    body = {"format": FORMAT, "version": VERSION} | {key: value for key, value in content.items() if key != "seal"}
    return body | {"seal": hashlib.sha256(json.dumps(body).encode()).hexdigest()}


def opened(path: Path) -> Record | None:
    """None unless the file is as digitrec wrote it."""
    try:
        content = json.loads(path.read_bytes())
        is_later = content["format"] == FORMAT and content["version"] > VERSION
    except (OSError, ValueError, KeyError, TypeError):
        return None
    if is_later:
        raise InputError(f"{path} is from a later release. Upgrade digitrec.")
    return content if content == _sealed(content) and not path.is_symlink() else None


def store(path: Path, content: Record) -> None:
    """Write it with its seal, whole or not at all."""
    with atomic_write(path) as file:
        file.write(json.dumps(_sealed(content)).encode())


def first_free(path: Path, is_ours: Callable[[Path], Any]) -> Path:
    """The path, or the first like it under which nothing of the user's stands."""
    names = (path.with_stem(f"{path.stem}-{number}") if number > 1 else path for number in count(1))
    return next(name for name in names if not os.path.lexists(name) or is_ours(name))


def to_write(path: Path, is_ours: Callable[[Path], Any]) -> Path:
    """The same, with a warning if it is not the path itself."""
    if (found := first_free(path, is_ours)) != path:
        log.warning("%s was changed, or is not digitrec's, so it is kept. The new one is %s.", path, found.name)
    return found


def index_of(folder: Path) -> Path:
    """The file that lists a folder's pages, or that will."""
    return first_free(folder / INDEX, opened)


def result_in(content: Record) -> PageResult:
    """From what one page's file holds."""
    return PageResult(**content["result"] | {"tables": list(map(Table, content["result"]["tables"]))})
