"""The queueing network and its repair plan."""

from typing import Literal

from pydantic import Field

from rotable.schemas.settings.section import Section


class Network(Section):
    nodes: int = Field(default=4, ge=1, le=16)
    """Nodes in each fitted network."""
    grid: float | None = Field(default=None, gt=0, lt=1)
    """Enumerate intensities on this step; 0.1 is Silver's method. Continuous if not set."""
    objective: Literal["level", "kit", "fleet"] = "level"
    """What the network plan maximises."""
    level: int = 0
    """For `level`: the worst item's chance of net stock at or above this."""
    kit_share: float = Field(default=0.5, ge=0, le=1)
    """For `kit`: the worst item's chance that this share of its kit is on hand."""
    fleet_share: float = Field(default=0.9, ge=0, le=1)
    """For `fleet`: the chance that this share of the fleet is up."""
    floor: float | None = Field(default=None, ge=0, le=1)
    """The least chance of no backorder for each item."""
    parity: float | None = Field(default=None, ge=0, le=1)
    """The largest lead of one site over another."""
    min_share: float = Field(default=0.5, ge=0)
    """No item gets less than this share of its calibration rate, money permitting."""
