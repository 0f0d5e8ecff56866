"""Rotable: from raw supply logs to repair and spares plans.

The names in `__all__` are the Python API, and keep working from release to release.
Every module and subpackage is internal, and may change at any time.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rotable.errors import RotableError, UsageError

if TYPE_CHECKING:
    from rotable.api import drop_scenario, explain, query, run, scenarios, whatif
    from rotable.models.network.jackson import solve_jackson

__version__ = "0.2.0"
__all__ = [
    "RotableError",
    "UsageError",
    "drop_scenario",
    "explain",
    "query",
    "run",
    "scenarios",
    "solve_jackson",
    "whatif",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the command line starts quickly.
    if name not in __all__:
        raise AttributeError(f"module 'rotable' has no attribute {name!r}")
    module = "rotable.models.network.jackson" if name == "solve_jackson" else "rotable.api"
    return getattr(import_module(module), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
