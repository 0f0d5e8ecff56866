"""The morning report."""

from rotable.schemas.settings.section import Section


class Report(Section):
    currency: str = ""
    """The currency of all prices, as the report should show it: `"$"`, `"EUR"`."""
