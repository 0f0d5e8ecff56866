"""The stock plan."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from rotable.schemas.settings.section import Section

ModelName = Literal["vari-metric", "metric", "exact", "optimal-ao", "p-metric", "simulated", "cyclic"]
Target = Annotated[float, Field(gt=0, le=1)]


class Stock(Section):
    models: list[ModelName] = Field(default=["vari-metric"], min_length=1)
    """The stock models to run; the first is recommended."""
    start: Literal["nothing", "owned"] = "nothing"
    """With `owned`, plans start from `positions.owned` and may move units; the budget is new money."""
    budget: float | None = Field(default=None, ge=0)
    """The value of all stock. If neither it nor a target is set, that of today's levels: no new money."""
    target_availability: Target | None = None
    """In place of a budget: the availability that all end items together must reach."""
    target_site_availability: Target | dict[str, Target] | None = None
    """The same for each site: one figure, or a table by site. Sites left out get `target_availability`."""
    target_fill_rate: Target | None = None
    """In place of a budget: the share of removals that must find a spare on the shelf."""
    service_target: float = Field(default=0.9, ge=0, lt=1)
    """The share of a `go` or `go-if` part's removals to find a spare in time. Met first; 0 for none."""
    finite_fleet: bool = False
    """Whether grounded end items stop failing, which matters in a small fleet that is often down."""
    holding_rate: float = Field(default=0.2, ge=0, le=10)
    """The yearly cost of owning a unit, as a share of its price."""
    option_backorders: float | None = Field(default=None, ge=0.001)
    """The backorders that each item may have under its repair options. Those of the stock plan if not set."""
    simulated_demands: int = Field(default=100_000_000, ge=1)
    """The most demands that `simulated` and `p-metric` may each simulate in a night, at all echelons."""
    cyclic_method: Literal["exact", "independent", "mean-wait", "poisson"] = "exact"
    """How `cyclic` treats waits for parts: Caggiano and Muckstadt's methods 3, 2 and 1, or Poisson demand."""

    @model_validator(mode="after")
    def _one_goal(self) -> Self:
        availability = "target_availability" if self.target_availability else "target_site_availability"
        goals = [
            name for name in ("budget", availability, "target_fill_rate") if getattr(self, name) is not None
        ]
        if len(goals) > 1:
            raise ValueError(f"give only one of stock.{' and stock.'.join(goals)}")
        if len(set(self.models)) < len(self.models):
            raise ValueError("stock.models names a model twice")
        return self
