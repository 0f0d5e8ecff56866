"""How many spares to hold and where, what that gives, and the repair shops behind it."""

from typing import get_args

from rotable.schemas import columns as c
from rotable.schemas.settings.stock import ModelName
from rotable.schemas.table import Column, Table


def _figure(name: str, meaning: str, required: bool = False) -> Column:
    return Column(name, "double", meaning, required, minimum=0)


def _share(name: str, meaning: str, required: bool = False) -> Column:
    return Column(name, "double", meaning, required, minimum=0, maximum=1)


MODEL = Column("model", "varchar", "The stock model.", required=True, choices=get_args(ModelName))
PLAN = Column(
    "plan",
    "varchar",
    "Today's levels; the best for the goal; or, where that saves money, the cheapest that surely serves as "
    "well as today's.",
    required=True,
    choices=("current", "optimal", "same_service"),
)
COST = _figure("cost", 'The value of all priced stock; with `stock.start = "owned"`, the new money.', True)
HOLES = _figure("backorders", "Expected backorders that ground an end item, over all sites.", True)
FILL_RATE = _share("fill_rate", "The share of removals from end items that find a spare on the shelf.")
AVAILABILITY = _share(
    "availability",
    "The share of all end items that are up, weighted by site, and cannibalised if `fleet.cannibalize`; "
    "empty without a fleet.",
)
RANGE = (
    _share(
        "availability_low",
        "The lower end of the 95% range of the true availability, cannibalised if `fleet.cannibalize`.",
    ),
    _share("availability_high", "Its upper end."),
)
UNITS = c.QUANTITY.but(minimum=1)

TABLES = (
    Table(
        "stock_plan",
        "model, plan, item and site",
        (
            MODEL,
            PLAN,
            c.ITEM,
            c.SITE,
            Column(
                "stock", "bigint", "The stock level. An item without a price keeps today's.", True, minimum=0
            ),
            _figure(
                "pipeline_mean", "Mean units that the site waits for: in repair, in transit or on order."
            ),
            _figure("pipeline_variance", "Their variance."),
            _figure(
                "backorders", "Expected backorders, with those owed to lower sites and to repairs.", True
            ),
            _figure("backorders_margin", "Half the width of their 95% interval, where they are simulated."),
            _figure(
                "holes",
                "The part of `backorders` that grounds an end item: past any deferral, and not lent.",
                True,
            ),
            _share("fill_rate", "The share of demands met at once from the site's own shelf."),
            _figure("wait_days", "A demand's mean wait, counting those that do not wait."),
            MODEL.but(
                name="evaluated_by", meaning="The model behind the row, where `model` left it to another."
            ),
            _share(
                "in_time_share", "The share of demands met at once, or for a go-if part within its deferral."
            ),
        ),
        key=("model", "plan", "item", "site"),
        history=True,
    ),
    Table(
        "stock_availability",
        "model, plan, site and type of end item",
        (
            MODEL,
            PLAN,
            c.SITE,
            c.END_ITEM,
            c.FLEET.but(meaning="The number of these end items."),
            HOLES.but(meaning="Expected holes in them."),
            _figure(
                "response_days", "The supply response time: the mean days that a removal grounds one.", True
            ),
            _share(
                "availability", "The share that is up, without cannibalisation; Ao for `optimal-ao`.", True
            ),
            _share("cannibalized_availability", "The share that is up, with holes gathered on the fewest."),
            _share(
                "inherent_availability",
                "Ai: the share up if only repairs kept them down; needs `mttr_hours`.",
            ),
            _share("achieved_availability", "Aa: with scheduled services too; needs `service_hours`."),
            _share(
                "operational_availability", "Ao: with repairs, any services and supply; needs `mttr_hours`."
            ),
            *RANGE,
        ),
        key=("model", "plan", "site", "end_item"),
    ),
    Table(
        "stock_summary",
        "model and plan",
        (
            MODEL,
            Column("recommended", "boolean", "Whether this is the model to follow.", required=True),
            PLAN.but(
                meaning="Today's levels; the best for the goal; the best at today's cost; or the cheapest "
                "that serves as well as today's, with 95% confidence.",
                choices=("current", "optimal", "same_cost", "same_service"),
            ),
            COST,
            HOLES,
            FILL_RATE,
            AVAILABILITY,
            _figure("loss", "What the optimal plan minimises; close to its weighted backorders."),
            _figure("loss_bound", "No plan for the same money has a smaller loss."),
            _figure("cost_bound", "For some targets, in its place: no plan that meets them costs less."),
            _share("gap", "How far the plan can be from the optimum: 1 - the bound / the loss or cost."),
            Column(
                "is_proven",
                "boolean",
                "Whether the bound holds for all plans, and not only for those that were tried.",
            ),
            *RANGE,
            _figure("loans", "The loans a year that the recommended model's figures count on, if any."),
            _figure("borrow_cost", "Their fees; empty if one is not known."),
        ),
        key=("model", "plan"),
        history=True,
    ),
    Table(
        "stock_curve",
        "model and point on its curve of best plans",
        (
            MODEL,
            COST,
            HOLES,
            AVAILABILITY,
            FILL_RATE,
            Column("is_plan", "boolean", "Marks the optimal plan.", required=True),
            Column("is_today", "boolean", "Marks the best plan for what today's levels cost.", required=True),
            _figure("today_cost", "On that row, what today's levels cost."),
            _figure("today_backorders", "On that row, the backorders with today's levels."),
            _share("today_availability", "On that row, the availability with today's levels."),
        ),
        key=("model", "cost"),
    ),
    Table(
        "stock_purchases",
        'model and line of its buy list, best first; needs `stock.start = "owned"`',
        (
            MODEL,
            Column("rank", "bigint", "The line's place in the list, from 1.", required=True, minimum=1),
            c.ITEM,
            c.SITE.but(meaning="Where the units go."),
            UNITS,
            COST.but(meaning="The price of the line."),
        ),
        key=("model", "rank"),
        history=True,
    ),
    Table(
        "stock_moves",
        'model, item and move of owned units; needs `stock.start = "owned"`',
        (
            MODEL,
            c.ITEM,
            c.SITE.but(name="from_site", meaning="The site whose level falls."),
            c.SITE.but(name="to_site", meaning="The site whose level rises."),
            UNITS,
        ),
        key=("model", "item", "from_site", "to_site"),
    ),
    Table(
        "stock_excess",
        'model, item and site with owned units that no site can use; needs `stock.start = "owned"`',
        (MODEL, c.ITEM, c.SITE, UNITS, _figure("value", "What the units would cost new.", required=True)),
        key=("model", "item", "site"),
    ),
    Table(
        "repair_priorities",
        "item that a shop with `repair_servers` repairs, with today's levels and `planned_servers`",
        (
            c.ITEM,
            c.SITE,
            Column("repair_priority", "double", "As given; higher goes first.", required=True),
            Column("recommended_priority", "double", "The best order that was found.", required=True),
            *(
                _figure(prefix + name, f"{meaning}, {order}.")
                for prefix, order in (
                    ("", "with the given priorities"),
                    ("first_come_", "with none"),
                    ("recommended_", "with the recommended ones"),
                )
                for name, meaning in (
                    ("wait_days", "A repair's mean wait for a server"),
                    ("backorders", "The item's expected backorders at the site"),
                )
            ),
        ),
        key=("item", "site"),
    ),
    Table(
        "repair_shops",
        "site with `repair_servers`",
        (
            c.SITE,
            c.REPAIR_SERVERS.but(required=True),
            _figure(
                "utilization",
                "The work that arrives, over what the servers can do; overloaded from 1.",
                True,
            ),
            Column("servers_needed", "bigint", "The fewest servers that keep up.", required=True, minimum=1),
            Column(
                "planned_servers",
                "bigint",
                "What the stock plans assume: more, if overloaded.",
                True,
                minimum=1,
            ),
            _share("wait_probability", "The chance that a repair waits for a server; empty if overloaded."),
            _figure("wait_days", "A repair's mean wait for a server; empty if overloaded."),
            Column(
                "is_exact", "boolean", "Whether the shop is an M/M/k queue, so that these are exact.", True
            ),
        ),
        key=("site",),
    ),
)
