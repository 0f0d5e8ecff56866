"""Surges and breaks in resupply."""

from rotable.schemas.settings.section import Section


class Surge(Section):
    pass
