"""How the past is turned into estimates."""

from pydantic import Field

from rotable.schemas.settings.section import Section


class History(Section):
    fit_days: int = Field(default=270, ge=1, le=36500)
    """The fit window: the last so many days, or all there are."""

    default_repair_days: float = Field(default=30, ge=0, le=3650)
    """The repair time of an item about which neither the log nor `item_sites` says anything."""

    default_ship_days: float = Field(default=7, ge=0, le=3650)
    """The shipping time to a site about which neither the log nor the inputs say anything."""

    overdue_days: int = Field(default=30, ge=0, le=36500)
    """Days past its due date after which an order is no longer counted on. A job in the log also gets
    four times its usual time, if that is longer."""
