"""The year ahead: what to order, what it all costs, and what can go."""

from rotable.schemas import columns as c
from rotable.schemas.table import Column, Table


def _money(name: str, meaning: str) -> Column:
    return Column(name, "double", meaning, minimum=0)


def _with_range(column: Column) -> tuple[Column, ...]:
    return (
        column,
        column.but(name=f"{column.name}_low", meaning="The lower end of its 95% range."),
        column.but(name=f"{column.name}_high", meaning="The upper end."),
    )


_FIGURES = tuple(
    each
    for column in (
        _money("repair_cost", "Repairs, when they start; empty if none has a price."),
        _money("purchase_cost", "Purchases, when they are ordered; empty if none has a price."),
        _money("borrow_cost", "Fees for loans; empty if none has a price."),
        _money("total_cost", "Those three together."),
        Column(
            "availability",
            "double",
            "The share of end items expected to have their parts; empty where no fleet is known.",
            minimum=0,
            maximum=1,
        ),
    )
    for each in _with_range(column)
)

PURCHASE_PLAN = Table(
    "purchase_plan",
    "order to place within `year.months`",
    (
        c.ITEM,
        c.SITE.but(meaning="The site whose level they raise; for scrap, the top site."),
        c.QUANTITY.but(minimum=1),
        _money("cost", "Their price together."),
        Column("order_date", "date", "The day to order; tomorrow at the earliest.", required=True),
        Column("need_date", "date", "From when the units are needed.", required=True),
        Column("due_date", "date", "When they then arrive; empty if the lead time is unknown."),
        Column("late_days", "bigint", "The days by which they can no longer be in time.", minimum=0),
        Column(
            "cause",
            "varchar",
            "`shortfall`: today's fleet needs more than is owned. `growth`: the fleet or its hours grow. "
            "`scrap`: in place of units that are expected to be scrapped by then.",
            required=True,
            choices=("shortfall", "growth", "scrap"),
        ),
        Column(
            "gain_days",
            "double",
            "Weighted end-item days gained in their first 30 days of use; days of backorder without a fleet.",
            required=True,
            minimum=0,
        ),
        Column("reason", "varchar", "Why, in a sentence.", required=True),
    ),
    key=("item", "site", "order_date", "need_date", "cause"),
)

YEAR_LEVELS = Table(
    "year_levels",
    "change of a stock level that `year_plan` counts on; units that are not bought are moved",
    (
        c.ITEM,
        c.SITE,
        c.FROM_DATE.but(meaning="From when the level holds."),
        Column("stock", "bigint", "The new level.", required=True, minimum=0),
        Column("change", "bigint", "What it adds to the one before.", required=True),
    ),
    key=("item", "site", "from_date"),
)

YEAR_PLAN = Table(
    "year_plan",
    "period of 30 days from tomorrow, if `purchase_plan` is followed",
    (
        c.FROM_DATE,
        c.TO_DATE,
        Column("fleet", "double", "End items in service, on average; empty if unknown.", minimum=0),
        *_FIGURES,
    ),
    key=("from_date",),
)

YEAR_TOTALS = Table(
    "year_totals",
    "amount of money for all of `year_plan`; a total's range is narrower than the sum of its periods'",
    (
        Column(
            "funding",
            "varchar",
            "The `plan`, or a tenth `less` or `more` than its repairs and purchases cost.",
            required=True,
            choices=("less", "plan", "more"),
        ),
        c.FROM_DATE,
        c.TO_DATE,
        *_FIGURES,
        Column(
            "final_availability",
            "double",
            "Availability once all that is ordered has arrived, which may be after `to_date`.",
            minimum=0,
            maximum=1,
        ),
    ),
    key=("funding",),
)

SURPLUS = Table(
    "surplus",
    "item with units that can go",
    (
        c.ITEM,
        c.QUANTITY.but(meaning="Units that can be sold or left unrepaired.", minimum=1),
        Column("sites", "varchar", "Whose levels fall, and by how many.", required=True),
        Column("owned", "bigint", "All its spares, with those on order.", required=True, minimum=1),
        Column("carcasses", "bigint", "Of `quantity`, failed units that need no repair.", True, minimum=0),
        _money("value", "`quantity` at the price of new units."),
        _money("holding_cost", "What keeping them costs a year, by `stock.holding_rate`."),
        _money("repairs_saved", "What repairing those `carcasses` would cost."),
        Column(
            "years_of_supply",
            "double",
            "`owned` over a year's removals; empty if there are none.",
            minimum=0,
        ),
        Column(
            "availability_lost",
            "double",
            "The most that shedding them takes from availability in the coming years, as a share; "
            "empty where no fleet is known.",
            minimum=0,
            maximum=1,
        ),
    ),
    key=("item",),
)

INVOICES = Table(
    "invoices",
    "item and site with finished repair orders that state their cost",
    (
        c.ITEM,
        c.SITE,
        Column("units", "bigint", "The units on those orders.", required=True, minimum=1),
        Column("repaired", "bigint", "Those that came back good.", required=True, minimum=0),
        _money("cost", "What all of them cost."),
        _money("squares", "The sum of each unit's cost squared."),
    ),
    key=("item", "site"),
    internal=True,
)

UNREPLACED_SCRAP = Table(
    "unreplaced_scrap",
    "item with recent scrap that no purchase order replaces",
    (c.ITEM, c.QUANTITY.but(minimum=1)),
    key=("item",),
    internal=True,
)

TABLES = (PURCHASE_PLAN, YEAR_LEVELS, YEAR_PLAN, YEAR_TOTALS, SURPLUS, INVOICES, UNREPLACED_SCRAP)
