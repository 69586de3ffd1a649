"""How hot loops are compiled."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import is_jitted

from digitrec._util.fingerprint import code_digest
from digitrec._util.parallel import discount

Function = TypeVar("Function", bound=Callable[..., Any])


class _CompileTimer(event.Listener, threading.local):  # type: ignore[misc]
    """Keeps compiling out of the steps' CPU times. One kernel's compiling may start that of others."""

    depth = 0
    start = 0.0

    def on_start(self, _: event.Event) -> None:
        if not self.depth:
            self.start = time.thread_time()
        self.depth += 1

    def on_end(self, _: event.Event) -> None:
        self.depth -= 1
        if not self.depth:
            discount(time.thread_time() - self.start)


event.register("numba:compiler_lock", _CompileTimer())


@cache
def _remove_empty_files(folder: str) -> None:
    """A power cut can leave one in numba's cache, and numba would then fail on it at every start."""
    for path in Path(folder).glob("*.nb[ic]"):
        with suppress(OSError):  # Another process was first.
            if path.stat().st_size == 0:
                path.unlink()


def kernel(function: Function, **options: Any) -> Function:
    """Compile on first use, keep the machine code on disk if there is a place for it, and release the GIL.

    Sorting, array expressions and copying into slices each add seconds of compiling. Plain loops add little.
    """
    # numba notices edits only to a kernel's own file, yet compiles in what that imports. It files the
    # machine code under this name, so the name carries a hash of it all.
    function.__qualname__ += f"_{code_digest(function.__module__)[:8]}"
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        compiled = numba.njit(function, cache=True, **options)
    except RuntimeError:  # No folder is writable.
        return cast(Function, numba.njit(function, **options))
    if is_jitted(compiled):  # It is not under NUMBA_DISABLE_JIT.
        _remove_empty_files(compiled.stats.cache_path)
    return cast(Function, compiled)


def summing_kernel(function: Function) -> Function:
    """A kernel whose float sums may be reordered, so that they vectorise."""
    return kernel(function, fastmath={"reassoc", "contract"})
