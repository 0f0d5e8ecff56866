"""Internal. The one way to compile a function with numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Without the GIL, kernels share a plain thread pool; numba's own parallelism is unsafe under Prefect.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile on first use, and keep the machine code where a cache folder is writable."""
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**_OPTIONS)(function))


def inner(function: Function) -> Function:
    """A helper that only kernels call, and that allocates nothing.

    Without a Python entry point or reference counts it compiles in half the time, and calls to it cost less.
    """
    return cast(Function, register_jitable(_nrt=False, **_OPTIONS)(function))
