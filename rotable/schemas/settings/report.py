"""The morning report."""

from pydantic import Field

from rotable.schemas.settings.section import Section


class Report(Section):
    currency: str = Field(default="", max_length=12)
    """The currency of all prices, as the report should show it: `"$"`, `"EUR"`. Nothing is converted."""

    keep_days: int = Field(default=90, ge=0, le=36500)
    """For so many days after it was written, each day's report is kept in `reports/by-date/`."""
