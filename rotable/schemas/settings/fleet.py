"""How the fleet is run."""

from rotable.schemas.settings.section import Section


class Fleet(Section):
    cannibalize: bool = False
    """Whether holes are gathered on the fewest end items. The plans maximise that kind of availability."""
