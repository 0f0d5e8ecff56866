"""The queueing network and its repair plan."""

import math
from typing import Literal, Self

from pydantic import Field, model_validator

from rotable.schemas.settings.section import Section

_MAX_GRID_POINTS = 250_000
FIT_SETTINGS = ("nodes", "grid", "windows", "update", "smoothing", "choose_nodes")


class Network(Section):
    nodes: int = Field(default=4, ge=1, le=16)
    """Nodes in each fitted network."""
    grid: float | None = Field(default=None, ge=0.001, le=0.5)
    """Enumerate intensities on this step; 0.1 is Silver's method. Continuous if not set."""
    windows: int = Field(default=1, ge=1, le=40)
    """Above 1: fit up to so many windows of `history.fit_days`, and score them in `network_trials`."""
    update: Literal["latest", "average", "smoothed"] = "latest"
    """How the network follows from those windows' fits."""
    smoothing: float = Field(default=0.5, gt=0, le=1)
    """For `smoothed`: the weight of the newest fit."""
    choose_nodes: bool = False
    """Take the number of nodes, up to `nodes`, that forecast those windows best."""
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
    def _has_windows_to_learn_from(self) -> Self:
        if self.windows == 1 and (self.choose_nodes or self.update != "latest"):
            name = "choose_nodes" if self.choose_nodes else "update"
            raise ValueError(f"network.{name} needs network.windows of 2 or more")
        return self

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
