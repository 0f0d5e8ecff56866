"""The year ahead."""

from pydantic import Field

from rotable.schemas.settings.section import Section


class Year(Section):
    months: int = Field(default=12, ge=0, le=60)
    """The periods of 30 days in `year_plan`. 0 turns it off, with `purchase_plan` and `surplus`."""
    budget: float | None = Field(default=None, ge=0)
    """The money for all its repairs and purchases. If not set, what the stock plan's goal takes."""
