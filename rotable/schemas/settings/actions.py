"""The list of things to do."""

from pydantic import Field

from rotable.schemas.settings.section import Section


class Actions(Section):
    day_cost: float | None = Field(default=None, gt=0)
    """What a day without a part costs, for weighing quotes. If not set, a twentieth of its price, or of the
    mean price of the parts removed if that is more."""
    expedite_share: float = Field(default=0.5, gt=0, lt=1)
    """The share of an order's remaining time that chasing it saves."""
    expedite_fee: float = Field(default=0.0, ge=0)
    """What it costs to chase one order."""
    expedite_days: float = Field(default=1.0, gt=0)
    """The fewest days of backorder that a chase must save, unless the order is late and needed now."""
