"""Make the one list of things to do."""

from rotable.fleet import Fleet
from rotable.warehouse.context import Context


def plan(fleet: Fleet, context: Context) -> None:
    context.save_query("actions", "planning/actions/ranked")
