"""How the past is turned into estimates."""

from pydantic import Field

from rotable.schemas.settings.section import Section


class History(Section):
    fit_days: int = Field(default=270, ge=1, le=36500)
    """The fit window: the last so many days, or all there are."""
