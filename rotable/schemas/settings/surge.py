"""Surges and breaks in resupply."""

from typing import Self

from pydantic import Field, model_validator

from rotable.schemas.settings.section import Section


class Surge(Section):
    days: int | None = Field(default=None, ge=0, le=365)
    """Days to follow; 0 for none. If not set, the programme's, from 30 to 90, and at least the break's."""
    target_availability: float | None = Field(default=None, gt=0, lt=1)
    """Find the cheapest kit that keeps every fleet at this availability on each of those days."""
    break_days: int = Field(default=0, ge=0, le=365)
    """The length of a break in resupply, during which nothing is shipped to or from the sites cut off."""
    break_after_days: int = Field(default=0, ge=0, le=364)
    """Days from the as-of date until the break begins."""
    break_sites: list[str] = Field(default=[])
    """The sites cut off; all bases if empty."""

    @model_validator(mode="after")
    def _break_is_complete(self) -> Self:
        if not self.break_days and (self.break_sites or self.break_after_days):
            raise ValueError("surge.break_sites and surge.break_after_days need surge.break_days")
        if self.break_days and self.days and self.break_after_days >= self.days:
            raise ValueError("the break must begin within surge.days: lower surge.break_after_days")
        return self
