"""How the past is turned into estimates."""

from typing import Any

from pydantic import Field, model_validator

from rotable.schemas.settings.section import Section


class History(Section):
    fit_days: int = Field(default=270, ge=1, le=36500)
    """The fit window: the last so many days, or all there are."""

    lookback_days: int = Field(default=1095, ge=1, le=36500)
    """How far back estimates may look; at least the fit window. If you set only `fit_days`, just that."""

    default_repair_days: float = Field(default=30, ge=0, le=3650)
    """The repair time of an item about which neither the log nor `item_sites` says anything."""

    default_ship_days: float = Field(default=7, ge=0, le=3650)
    """The shipping time to a site about which neither the log nor the inputs say anything."""

    overdue_days: int = Field(default=30, ge=0, le=36500)
    """Days past its due date after which an order is no longer counted on. A job in the log also gets
    four times its usual time, if that is longer."""

    @model_validator(mode="before")
    @classmethod
    def _keep_a_chosen_window(cls, given: Any) -> Any:
        is_chosen = isinstance(given, dict) and "fit_days" in given
        return {"lookback_days": given["fit_days"]} | given if is_chosen else given
