"""The report's tables. Each has a query of its name, whose columns are named in `fields`."""

from dataclasses import dataclass

from rotable.report.source import Source, query_text


@dataclass(frozen=True)
class Listing:
    """`origin` is a user's query for all rows; `needs` names the tables whose lack of input empties it.

    The page holds `most` rows and shows `shown` at first. The first of `bars` with values is drawn too.
    `filters` get a list to choose from, and `sums` a total. Rows that rest on today's stock are marked where
    it is guessed: `stock_of` is the column of their site, or `item` for any of its sites.
    """

    name: str
    title: str
    origin: str
    needs: tuple[str, ...] = ()
    most: int = 300
    shown: int = 8
    bars: tuple[str, ...] = ()
    workbook_only: tuple[str, ...] = ()
    filters: tuple[str, ...] = ()
    sums: tuple[str, ...] = ()
    stock_of: str = ""

    @property
    def table(self) -> str:
        return f"listed.{self.name}"

    def _query(self, source: Source) -> str:
        text = query_text(self.name)
        if not (self.stock_of and source.guessed):
            return text
        key = "item" if self.stock_of == "item" else "(item, {})"
        return f"""select
            * exclude (place),
            if({key.format(self.stock_of)} in (select {key.format("site")} from report_guessed), 'yes', null)
                as is_guessed
            from (select *, row_number() over () as place from ({text})) order by place"""

    def command(self, source: Source) -> str:
        is_derived = self.needs == _STOCK and not source.is_owned  # see stock_changes.sql
        return f'rotable query "{_LEVEL_CHANGES if is_derived else self.origin}"'

    def count(self, source: Source) -> int:
        """How many rows there are. From the first call on, they are in `table`, in order."""
        if self.name not in source.listed_rows:
            source.listed_rows[self.name] = source.value(
                f"create table {self.table} as {self._query(source)}"
            )
        return source.listed_rows[self.name]


_HORIZON = ("repair_curve",)
_STOCK = ("stock_plan", "stock_curve")
_BILL = ("quantity", "cost")
_LEVEL_CHANGES = "pivot stock_plan on plan using sum(stock) group by model, item, site"

LISTINGS = {
    listing.name: listing
    for listing in (
        Listing(
            "actions",
            "Everything to do, best first",
            "from actions",
            ("actions",),
            most=2000,
            shown=25,
            filters=("action", "site"),
            sums=(*_BILL, "gain_days"),
            stock_of="item",
        ),
        Listing(
            "action_kinds",
            "By kind",
            "from actions",
            shown=10,
            workbook_only=("new_lines", "unpriced", "first_item", "first_reason"),
        ),
        Listing(
            "moves",
            "What to move",
            "from actions where action = 'move'",
            _HORIZON,
            most=1000,
            filters=("when", "from_site", "to_site"),
            sums=("quantity",),
            stock_of="from_site",
        ),
        Listing("decisions", "Lines that your marks keep off the list", "from decisions", shown=5),
        Listing(
            "shortage_risk",
            "What may run short",
            "from shortage_risk",
            ("shortage_risk",),
            most=1000,
            shown=12,
            filters=("site",),
            stock_of="site",
        ),
        Listing(
            "vendors", "Vendors and shops, most late orders first", "from vendors", ("vendors",), shown=15
        ),
        Listing(
            "rogue_units",
            "Units that keep coming back",
            "from rogue_units",
            ("rogue_units",),
            workbook_only=("p_value",),
        ),
        Listing(
            "assets_down", "End items that were down", "from asset_days", ("asset_days",), filters=("asset",)
        ),
        Listing("empty_shelves", "Empty shelves", "from empty_shelves", filters=("site",), stock_of="site"),
        Listing("borrowing", "Parts that are borrowed", "from borrowing"),
        Listing(
            "year_plan",
            "Money and availability, and what a tenth less or more would do",
            "from year_plan union all by name from year_totals",
            ("year_plan",),
            shown=27,
            workbook_only=(
                "to_date",
                *(
                    f"{cost}_cost_{end}"
                    for cost in ("repair", "purchase", "borrow")
                    for end in ("low", "high")
                ),
            ),
        ),
        Listing(
            "purchase_plan",
            "Orders to place",
            "from purchase_plan",
            ("purchase_plan", "year_plan"),
            most=1000,
            filters=("site",),
            sums=_BILL,
            stock_of="item",
        ),
        Listing(
            "surplus",
            "What can go",
            "from surplus",
            ("surplus", "year_plan"),
            sums=("quantity", "value"),
            stock_of="item",
        ),
        Listing("sites", "Sites", "from headlines where site is not null", most=500, shown=10),
        Listing("fleet_types", "By type of end item", "from fleet_days", most=500),
        Listing("forecasts", "What each plan is expected to give", "from forecasts"),
        Listing("plan_changes", "Items whose repairs changed", "from history.repair_plan", shown=5),
        Listing(
            "worst_items",
            "The parts that have held the fleet down",
            "from item_downtime",
            most=1000,
            shown=10,
            bars=("end_item_days_lost", "backorder_days"),
            stock_of="item",
        ),
        Listing(
            "repairs",
            "The repair list, best first",
            "from repair_plan where recommended",
            needs=(*_HORIZON, "repair_plan"),
            most=2000,
            shown=10,
            workbook_only=("position", "expected_demand"),
            filters=("for_site",),
            sums=_BILL,
            stock_of="for_site",
        ),
        Listing(
            "repair_items",
            "Where the money goes",
            "from repair_plan where recommended",
            shown=5,
            bars=("cost",),
        ),
        Listing(
            "unfunded",
            "What went unfunded",
            "from unfunded",
            _HORIZON,
            most=500,
            shown=5,
            filters=("for_site",),
            sums=_BILL,
            stock_of="for_site",
        ),
        Listing("shipments", "Ship from the depot", "from shipments", _HORIZON, most=500, shown=5),
        Listing("lateral_moves", "Move between sites", "from lateral_moves", _HORIZON, shown=5),
        Listing("carcass_shortages", "Short of failed units to repair", "from carcass_shortages", shown=5),
        Listing("stock_plans", "Today's levels against the best", "from stock_summary", shown=12),
        Listing("stock_sites", "Availability by site, in the long run", "from stock_availability", most=500),
        Listing(
            "purchases",
            "What to buy, best first",
            "from stock_purchases",
            _STOCK,
            most=1000,
            filters=("for_site",),
            sums=_BILL,
            stock_of="item",
        ),
        Listing("stock_moves", "What to move", "from stock_moves", _STOCK, most=500, shown=5),
        Listing(
            "stock_excess",
            "What is in excess",
            "from stock_excess",
            _STOCK,
            shown=5,
            filters=("site",),
            sums=("quantity", "value"),
            stock_of="item",
        ),
        Listing("repair_policy", "Repair or discard, and where", "from repair_policy"),
        Listing("material_flow", "Where failed units go", "from material_flow", filters=("site",)),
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
        Listing("findings", "Findings", "from findings", most=1000, shown=5, filters=("kind",)),
        Listing("rejects", "Rejected rows", "from rejects", shown=5),
    )
}
