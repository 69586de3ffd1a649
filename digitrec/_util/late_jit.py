"""Hot loops that a short command runs without numba, whose loading takes longer than reading a picture does."""

import sys
import threading
import time
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])
_PATIENCE = 0.25  # Seconds of uncompiled work, after which numba is loaded. Loading it takes about twice that.
_LOCK = threading.Lock()
_spent = 0.0  # Seconds of it so far.


def _interpreted(function: Callable[..., Any]) -> Callable[..., Any]:
    """numba widens a float32 that meets a Python float, and NumPy does not. So the first array is widened before."""
    return lambda first, *others: function(first.astype(np.float64), *others)


def late_kernel(function: Function, plain: Callable[..., Any] | None = None) -> Function:
    """A kernel that is compiled only once that pays. `plain` runs until then, and must give the very same numbers.

    Without `plain`, the function itself runs uncompiled. It must then only read its first array.
    """
    compiled: Callable[..., Any] | None = None
    uncompiled = plain or _interpreted(function)

    @wraps(function)
    def call(*arguments: Any) -> Any:
        global _spent
        nonlocal compiled
        if compiled:
            return compiled(*arguments)
        if _spent < _PATIENCE and "numba" not in sys.modules:
            start = time.perf_counter()
            result = uncompiled(*arguments)
            _spent += time.perf_counter() - start
            return result
        from digitrec._util.jit import kernel

        with _LOCK:
            compiled = compiled or kernel(function)
        return compiled(*arguments)

    call.uncompiled = uncompiled  # type: ignore[attr-defined]
    return cast(Function, call)
