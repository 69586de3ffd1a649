"""How hot loops are compiled."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

from digitrec._util.fingerprint import code_digest

Function = TypeVar("Function", bound=Callable[..., Any])


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """A crash or a full disk can leave an empty or cut file in the cache. The kernel is then compiled again."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # Unpickling raises many kinds.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):  # The kernel works without its copy on disk.
            super().save_overload(signature, result)


def kernel(function: Function, fastmath: frozenset[str] = frozenset(), allocates: bool = True) -> Function:
    """Compile on first use, keep the machine code on disk if there is a place for it, and release the GIL.

    Sorting, array expressions and copying into slices each add seconds of compiling. Plain loops add little.
    """
    # numba notices edits only to a kernel's own file, yet compiles in what that imports. It files the
    # machine code under this name, so the name carries a hash of it all.
    function.__qualname__ += f"_{code_digest(function.__module__)[:8]}"
    compiled = numba.njit(nogil=True, error_model="numpy", fastmath=set(fastmath), _nrt=allocates)(function)
    with suppress(RuntimeError, AttributeError):  # No folder is writable; or NUMBA_DISABLE_JIT is set.
        compiled._cache = _ForgivingCache(function)  # What `enable_caching` does, with our own class.
    return cast(Function, compiled)


def summing_kernel(function: Function) -> Function:
    """A kernel whose float sums may be reordered, so that they vectorise."""
    return kernel(function, frozenset({"reassoc", "contract"}))


def borrowing_kernel(function: Function) -> Function:
    """A kernel that makes no array and returns none, so it need not count references to those that it is given.

    Each count is an atomic operation, for which threads that share the array must take turns.
    """
    return kernel(function, allocates=False)
