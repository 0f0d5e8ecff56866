"""The stock plan."""

from pydantic import Field

from rotable.schemas.settings.section import Section


class Stock(Section):
    models: list[str] = Field(default=["vari-metric"])
    """The stock models to run; the first is recommended."""
    budget: float | None = Field(default=None, ge=0)
    """The value of all stock. The value of today's levels if not set."""
