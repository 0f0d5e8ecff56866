"""The settings that only a what-if has."""

from pydantic import Field

from rotable.schemas.settings.root import Settings
from rotable.schemas.settings.section import Section


class Factors(Section):
    flying: float = Field(default=1, ge=0, le=100)
    """Multiplies operating hours, and so demand: 1.2 is a fifth more."""
    depot_repair_time: float = Field(default=1, ge=0, le=100)
    """Multiplies repair times at vendors and at sites that resupply others: 0.5 is twice as fast."""
    repair_time: float = Field(default=1, ge=0, le=100)
    """Multiplies repair times everywhere."""
    ship_time: float = Field(default=1, ge=0, le=100)
    """Multiplies shipping times."""
    return_time: float = Field(default=1, ge=0, le=100)
    """Multiplies the return legs of carcasses, from the sites that send them."""
    sites: list[str] = Field(default=[])
    """The sites to which these factors apply; all by default."""
    items: list[str] = Field(default=[])
    """The parts to which they apply; all by default."""
    vendors: list[str] = Field(default=[])
    """The vendors or own shops to whose share of the repairs they apply; all by default."""
    end_items: list[str] = Field(default=[])
    """The types of end item to whose share of each part they apply; all by default."""


class ScenarioSettings(Settings):
    whatif: Factors = Factors()
