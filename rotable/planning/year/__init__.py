"""The year ahead: what to order and when, what the year costs, and what can go."""

from rotable.fleet import Fleet
from rotable.warehouse.context import Context


def plan(fleet: Fleet, context: Context) -> None:
    context.needs("year_plan", "The year's plan is not worked out yet.")
