"""The stage cache: one `.npz` for each computed step, shared safely between runs."""

import logging
import math
import os
import re
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

from digitrec._util.archive import DAMAGE, read_archive, write_archive
from digitrec._util.errors import DigitrecError
from digitrec._util.files import cache_root

log = logging.getLogger(__name__)

_locks: WeakValueDictionary[str, Any] = WeakValueDictionary()
_guard = threading.Lock()
_KINDS = "preprocess|extract|cluster|evolve|train|evaluate|checkpoint|point|figure"
_OURS = re.compile(rf"({_KINDS})-([\w.-]+-)?[0-9a-f]{{24}}\.npz|\.[0-9a-f]{{32}}\.tmp")


class CacheUnwritable(DigitrecError):
    """Nothing that computes can go on."""

    def __str__(self) -> str:
        folder, cause = self.args
        return (
            f"Cannot write to the cache in {folder} ({cause}). "
            "Set DIGITREC_CACHE to a writable folder or, if the disk is full, run `digitrec cache clear`."
        )


class Cache:
    """Entries by name. A damaged one counts as missing."""

    def __init__(self) -> None:
        self.folder = cache_root() / "stages"

    def path(self, name: str) -> Path:
        return self.folder / f"{name}.npz"

    def lock(self, name: str) -> AbstractContextManager[Any]:
        """Held while an entry is computed, so that other threads wait for it and do not repeat it."""
        with _guard:
            return _locks.setdefault(name, threading.RLock())

    def read(self, name: str, wanted: Callable[[str], bool] = lambda name: True) -> dict[str, Any] | None:
        """None if the entry is missing or unreadable."""
        path = self.path(name)
        try:
            content = read_archive(path, wanted)
        except (FileNotFoundError, NotADirectoryError, PermissionError):
            return None
        except DAMAGE:
            log.warning("The cache entry %s is unreadable; recomputing it.", path.name)
            self.discard(name)
            return None
        with suppress(OSError):  # Marks it as used, for pruning. The cache may be read-only.
            os.utime(path, ns=(time.time_ns(), path.stat().st_mtime_ns))
        return content

    def write(self, name: str, content: Mapping[str, Any]) -> None:
        try:
            write_archive(self.path(name), content, compress=False)  # Larger, but ten times as fast both ways.
        except OSError as error:
            raise CacheUnwritable(self.folder, error.strerror) from None

    def holds(self, name: str) -> bool:
        return os.path.exists(self.path(name))  # Unlike Path.exists, it survives a folder that may not be entered.

    def discard(self, name: str) -> None:
        with suppress(OSError):
            self.path(name).unlink()

    def entries(self) -> dict[Path, os.stat_result]:
        """Only files that are ours: DIGITREC_CACHE may name a folder with others in it."""
        found = {}
        for path in self.folder.glob("*"):
            if _OURS.fullmatch(path.name):
                with suppress(FileNotFoundError):
                    found[path] = path.stat()
        return found

    def prune(self, max_bytes: float = math.inf, max_seconds: float = math.inf) -> int:
        """Remove entries unused for so long, then the least recently used beyond a size. Returns the bytes freed."""
        used = [(max(stat.st_atime, stat.st_mtime), stat.st_size, path) for path, stat in self.entries().items()]
        total = freed = 0
        for when, size, path in sorted(used, reverse=True):
            total += size
            if total > max_bytes or time.time() - when > max_seconds:
                path.unlink(missing_ok=True)
                freed += size
        return freed

    def clear(self) -> int:
        return self.prune(max_bytes=-1)


class NoCache(Cache):
    """Keeps nothing, for a fit that should leave no files."""

    def lock(self, name: str) -> AbstractContextManager[Any]:
        return nullcontext()

    def read(self, name: str, wanted: Callable[[str], bool] = lambda name: True) -> None:
        return None

    def write(self, name: str, content: Mapping[str, Any]) -> None:
        pass

    def discard(self, name: str) -> None:
        pass
