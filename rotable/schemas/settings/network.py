"""The queueing network and its repair plan."""

import math
from typing import Literal, Self

from pydantic import Field, model_validator

from rotable.schemas.settings.section import Section

_MAX_GRID_POINTS = 250_000


class Network(Section):
    nodes: int = Field(default=4, ge=1, le=16)
    """Nodes in each fitted network."""
    grid: float | None = Field(default=None, ge=0.001, le=0.5)
    """Enumerate intensities on this step; 0.1 is Silver's method. Continuous if not set."""
    objective: Literal["level", "kit", "fleet"] = "level"
    """What the network plan maximises."""
    level: int = Field(default=0, ge=-(10**12), le=10**12)
    """For `level`: the worst item's chance of net stock at or above this."""
    kit_share: float = Field(default=0.5, ge=0, le=1)
    """For `kit`: the worst item's chance that this share of its kit is on hand."""
    fleet_share: float = Field(default=0.9, ge=0, le=1)
    """For `fleet`: the chance that this share of the fleet is up."""
    floor: float | None = Field(default=None, ge=0, le=1)
    """The least chance of no backorder for each item."""
    parity: float | None = Field(default=None, ge=0, le=1)
    """The largest lead of one site over another."""
    min_share: float = Field(default=0.5, ge=0, le=100)
    """No item gets less than this share of its calibration rate, money permitting."""

    @model_validator(mode="after")
    def _grid_can_be_enumerated(self) -> Self:
        if self.grid is not None:
            points = math.comb(math.ceil(1 / self.grid) - 2 + self.nodes, self.nodes)
            if points > _MAX_GRID_POINTS:
                raise ValueError(
                    f"network.grid = {self.grid} with {self.nodes} nodes has {points:,} points; the limit "
                    f"is {_MAX_GRID_POINTS:,}. Take a coarser grid, or leave it out for a continuous fit"
                )
        return self
