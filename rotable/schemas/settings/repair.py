"""The repair budget, the horizon plan and its forecast."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from rotable.schemas.settings.section import Section


class Repair(Section):
    period_days: int = Field(default=30, ge=1, le=3650)
    """The planning period."""
    budget: float | None = Field(default=None, ge=0)
    """Money for repairs per period. Recent spending if not set."""
    max_repairs: int | None = Field(default=None, ge=0, le=10**9)
    """The most repairs that the horizon plan may start in a period."""
    pin: dict[str, Annotated[int, Field(ge=0, le=10**6)]] = Field(default={})
    """Items that get exactly so many repairs in the horizon plan, ahead of all others: `{"GYRO-7" = 2}`."""
    exclude: tuple[str, ...] = ()
    """Items that get no repairs in the horizon plan."""
    move_gain_days: float = Field(default=2.0, gt=0)
    """The least gain, in end-item days, for which a lateral move is proposed."""
    forecast_runs: int = Field(default=100, ge=0, le=10_000)
    """Simulations of each plan for the forecast. A large fleet gets fewer; 0 turns the forecast off."""

    @model_validator(mode="after")
    def _check_pins(self) -> Self:
        both = sorted(self.pin.keys() & set(self.exclude))
        if both:
            raise ValueError(f"item {both[0]} is in both repair.pin and repair.exclude")
        return self
