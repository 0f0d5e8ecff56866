"""What a what-if may change: the planning settings, and the `whatif.*` factors on the fitted figures."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import Field

from rotable.errors import UsageError
from rotable.schemas.settings import Settings
from rotable.schemas.settings.loading import build_as
from rotable.schemas.settings.section import Section
from rotable.tasks.stages import PLANNING

_REPAIR_STAGES = ("allocate", "horizon", "forecast")
_STAGES_BY_SECTION = {
    "repair": _REPAIR_STAGES,
    "network": _REPAIR_STAGES,
    "stock": ("stock", "surge"),
    "surge": ("surge",),
    "fleet": PLANNING,
    "whatif": PLANNING,
    "compute": (),
}
_FITTING_SETTINGS = ("nodes", "grid")


class Factors(Section):
    flying: float = Field(default=1, ge=0, le=100)
    """Multiplies operating hours, and so demand: 1.2 is a fifth more."""
    depot_repair_time: float = Field(default=1, ge=0, le=100)
    """Multiplies repair times at vendors and at sites that resupply others: 0.5 is twice as fast."""
    repair_time: float = Field(default=1, ge=0, le=100)
    """Multiplies repair times everywhere."""
    ship_time: float = Field(default=1, ge=0, le=100)
    """Multiplies shipping times."""
    sites: list[str] = Field(default=[])
    """The sites to which these factors apply; all by default."""


class ScenarioSettings(Settings):
    whatif: Factors = Factors()


@dataclass(frozen=True)
class Assumptions:
    settings: ScenarioSettings
    stages: tuple[str, ...]


def read_assumptions(published: Mapping[str, Any], overrides: Iterable[str]) -> Assumptions:
    """The published run's settings with the overrides, and the stages that these bear on."""
    overrides = list(overrides)
    settings = build_as(ScenarioSettings, published, overrides, "the published run's settings")
    needed: set[str] = set()
    for override in overrides:
        key = override.partition("=")[0].strip()
        section = key.partition(".")[0]
        if section not in _STAGES_BY_SECTION:
            raise _refusal(key)
        needed.update(_STAGES_BY_SECTION[section])
    for name in _FITTING_SETTINGS:
        if getattr(settings.network, name) != published["network"].get(name):
            raise _refusal(f"network.{name}")
    return Assumptions(settings, tuple(stage for stage in PLANNING if stage in needed))


def _refusal(key: str) -> UsageError:
    return UsageError(
        f"A what-if replans from the stored fits, so it cannot change {key}. Use `rotable run --set` for "
        f"that. A what-if takes the other settings of {', '.join(_STAGES_BY_SECTION)}."
    )
