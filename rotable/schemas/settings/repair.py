"""The repair budget and the horizon plan."""

from pydantic import Field

from rotable.schemas.settings.section import Section


class Repair(Section):
    period_days: int = Field(default=30, ge=1, le=3650)
    """The planning period."""
    budget: float | None = Field(default=None, ge=0)
    """Money for repairs per period. Recent spending if not set."""
