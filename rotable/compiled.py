"""Internal. The one way to compile a function with numba."""

import ast
import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Without the GIL, kernels share a plain thread pool; numba's own parallelism is unsafe under Prefect.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_ROOT = Path(__file__).parents[1]


def kernel(function: Function) -> Function:
    """Compile on first use, and keep the machine code where a cache folder is writable."""
    # The machine code holds helpers and constants from other files, which numba does not watch. It names
    # its cache files after the function, so the name says which sources they were made from.
    function.__qualname__ += f"_{_digest(function.__module__)}"
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**_OPTIONS)(function))


def inner(function: Function) -> Function:
    """A helper for kernels that allocates nothing. Called from Python, it runs as written.

    Without a Python entry point or reference counts it compiles in half the time, and calls to it cost less.
    """
    return cast(Function, register_jitable(_nrt=False, **_OPTIONS)(function))


@cache
def _digest(module: str) -> str:
    """A hash of a module's source, and of all that it imports from its own package, directly or not."""
    modules = [module]
    for each in modules:
        modules += sorted(_imports(each) - set(modules))
    return hashlib.sha256(b"".join(map(_source, modules))).hexdigest()[:12]


@cache
def _imports(module: str) -> set[str]:
    names = set()
    for node in ast.parse(_source(module)).body:
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            names |= {f"{node.module}", *(f"{node.module}.{alias.name}" for alias in node.names)}
    return {name for name in names if name.split(".")[0] == module.split(".")[0] and _source(name)}


@cache
def _source(module: str) -> bytes:
    """Empty for a name that is no module."""
    path = _ROOT.joinpath(*module.split("."))
    files = (path / "__init__.py", path.with_suffix(".py"))
    return b"".join(file.read_bytes() for file in files if file.is_file())
