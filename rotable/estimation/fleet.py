"""Build the `Fleet` from the catalog, the estimates and what the user gave."""

from typing import TypeVar

import numpy as np

from rotable import fleet as f
from rotable.estimation.bulk import without_bulk
from rotable.estimation.decisions import with_commitments
from rotable.estimation.pools import with_pools
from rotable.models.arrays import no_floats, no_integers
from rotable.models.network.baseline import DEFAULT_DEPOT_DELAY_DAYS
from rotable.models.prices import PriceSteps
from rotable.warehouse.connection import named_rows
from rotable.warehouse.context import Context
from rotable.warehouse.joins import joins_as_written

Part = TypeVar("Part")

PAST_DAYS = 120  # of operating hours, since a surge may already be under way


def list_grounding_rules(context: Context) -> None:
    """Which fleet each site's holes ground, and after how long, and which holes cannot be moved."""
    moves_all = context.settings.fleet.cannibalize
    context.build("temp.fixed_items", "estimation/fleet/fixed_items", moves_all=moves_all)
    context.build("temp.homes", "estimation/fleet/homes")
    context.build(
        "temp.deferrals", "estimation/fleet/deferrals", defer_days=context.settings.fleet.defer_days
    )


def load_fleet(context: Context) -> f.Fleet:
    with joins_as_written(context.db):
        return without_bulk(with_pools(with_commitments(_as_recorded(context), context)))


def _as_recorded(context: Context) -> f.Fleet:
    def columns(name: str, **parameters: object) -> dict:
        return context.arrays(f"estimation/fleet/{name}", **parameters)

    def optional(kind: type[Part], name: str, **parameters: object) -> Part:
        return kind(**columns(name, **parameters)) if has_rows[name] else _empty(kind)

    context.build("temp.bases", "estimation/fleet/bases")
    list_grounding_rules(context)
    [has_rows] = named_rows(context.query("estimation/fleet/has_rows"))
    items, steps = f.Items(**columns("items")), columns("price_steps")
    hours = {"site": no_integers(), "hours": no_floats()}
    if has_rows["hours"]:
        hours = columns("hours", first_day=-PAST_DAYS, last_day=f.YEAR_DAYS)
    return f.Fleet(
        as_of=context.as_of,
        sites=f.Sites(**columns("sites")),
        items=items,
        pairs=f.Pairs(**columns("pairs", depot_delay_days=DEFAULT_DEPOT_DELAY_DAYS)),
        position=f.Position(**columns("position")),
        open_holes=optional(f.OpenHoles, "open_holes"),
        due_in=f.DueIn(**columns("due_in")),
        end_items=f.EndItems(**columns("end_items")),
        installed=f.Installed(**columns("installed")),
        sub_parts=optional(f.SubParts, "sub_parts"),
        demand_laws=optional(f.Laws, "laws", quantity="demand"),
        repair_laws=optional(f.Laws, "laws", quantity="repair"),
        ship_laws=optional(f.Laws, "laws", quantity="ship"),
        programme=_programme(**hours),
        coming=f.Coming(
            optional(f.Counts, "later_counts"),
            optional(f.Carried, "carried"),
            optional(f.Spans, "later_hours"),
        ),
        price_steps=PriceSteps.from_rows(len(items.name), *steps.values()),
        cannibalize=context.cannibalizes,
        has_order_list=has_rows["order_list"],
    )


def _empty(kind: type[Part]) -> Part:
    dtypes: dict[object, type] = {f.Floats: float, f.Integers: np.int64, f.Flags: bool, f.Names: object}
    return kind(**{name: np.empty(0, dtypes[array]) for name, array in kind.__annotations__.items()})


def _programme(site: np.ndarray, hours: np.ndarray) -> f.Programme:
    by_site = hours.reshape(-1, PAST_DAYS + 1 + f.YEAR_DAYS)
    return f.Programme(np.unique(site), by_site[:, PAST_DAYS + 1 :], by_site[:, : PAST_DAYS + 1])
