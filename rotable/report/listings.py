"""The report's tables. Each has a query of its name, whose columns are named in `fields`."""

from dataclasses import dataclass

from rotable.report.source import Source, query_text


@dataclass(frozen=True)
class Listing:
    """`origin` is a user's query for all rows; `needs` names the tables whose lack of input empties it.

    The page holds `most` rows and shows `shown` at first. The first of `bars` with values is drawn too.
    """

    name: str
    title: str
    origin: str
    needs: tuple[str, ...] = ()
    most: int = 300
    shown: int = 8
    bars: tuple[str, ...] = ()
    workbook_only: tuple[str, ...] = ()

    def command(self, source: Source) -> str:
        is_derived = self.needs == _STOCK and not source.is_owned  # see stock_changes.sql
        return f'rotable query "{_LEVEL_CHANGES if is_derived else self.origin}"'

    def count(self, source: Source) -> int:
        return source.value(f"select count(*) from ({query_text(self.name)})")


_HORIZON = ("repair_curve",)
_STOCK = ("stock_plan", "stock_curve")
_LEVEL_CHANGES = "pivot stock_plan on plan using sum(stock) group by model, item, site"

LISTINGS = {
    listing.name: listing
    for listing in (
        Listing("sites", "Sites", "from headlines where site is not null", most=500, shown=10),
        Listing("fleet_types", "By type of end item", "from fleet_days", most=500),
        Listing("forecasts", "What each plan is expected to give", "from forecasts"),
        Listing("plan_changes", "Items whose repairs changed", "from history.repair_plan", shown=5),
        Listing(
            "worst_items",
            "Worst first",
            "from item_downtime",
            most=1000,
            shown=10,
            bars=("end_item_days_lost", "backorder_days"),
        ),
        Listing(
            "repairs",
            "The repair list, best first",
            "from repair_plan where recommended",
            needs=(*_HORIZON, "repair_plan"),
            most=2000,
            shown=10,
            workbook_only=("position", "expected_demand"),
        ),
        Listing(
            "repair_items",
            "Where the money goes",
            "from repair_plan where recommended",
            shown=5,
            bars=("cost",),
        ),
        Listing("unfunded", "What went unfunded", "from unfunded", _HORIZON, most=500, shown=5),
        Listing("shipments", "Ship from the depot", "from shipments", _HORIZON, most=500, shown=5),
        Listing("lateral_moves", "Move between sites", "from lateral_moves", _HORIZON, shown=5),
        Listing("carcass_shortages", "Short of failed units to repair", "from carcass_shortages", shown=5),
        Listing("stock_plans", "Today's levels against the best", "from stock_summary", shown=12),
        Listing("stock_sites", "Availability by site, in the long run", "from stock_availability", most=500),
        Listing("purchases", "What to buy, best first", "from stock_purchases", _STOCK, most=1000),
        Listing("stock_moves", "What to move", "from stock_moves", _STOCK, most=500, shown=5),
        Listing("stock_excess", "What is in excess", "from stock_excess", _STOCK, shown=5),
        Listing("repair_policy", "Repair or discard, and where", "from repair_policy"),
        Listing("material_flow", "Where failed units go", "from material_flow"),
        Listing("availabilities", "Ai, Aa and Ao", "from stock_availability", ("inherent_availability",)),
        Listing("shops", "Repair shops", "from repair_shops"),
        Listing("surge_sites", "Each site's worst day", "from surge_days", most=500),
        Listing(
            "surge_items",
            "The items that run short, and the kit",
            "from surge_items",
            ("surge_days",),
            shown=5,
        ),
        Listing("diagnostics", "Whether the stock model suits the items", "from diagnostics"),
        Listing("inputs", "How fresh the inputs are", "from files", shown=20),
        Listing("holdout", "How well the models foresaw stock levels", "from model_scores"),
        Listing("forecast_scores", "Past forecasts against what happened", "from forecast_scores"),
        Listing("finding_kinds", "Findings by kind", "from findings", shown=20),
        Listing("findings", "Findings", "from findings", most=1000, shown=5),
        Listing("rejects", "Rejected rows", "from rejects", shown=5),
    )
}
