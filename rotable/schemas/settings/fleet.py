"""How the fleet is run."""

from pydantic import Field

from rotable.schemas.settings.section import Section


class Fleet(Section):
    cannibalize: bool = False
    """Whether holes are gathered on the fewest end items. The plans maximise that kind of availability."""
    defer_days: float = Field(default=10, ge=0, le=3650)
    """The days for which an end item may operate without a `go-if` part, where `items` does not say."""
