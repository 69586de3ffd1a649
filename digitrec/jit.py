"""How hot loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, keep the machine code on disk, and release the GIL.

    numba notices edits only to a kernel's own file, so a kernel stays beside the kernels it calls.
    """
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
