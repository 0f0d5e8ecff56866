"""What the log says about each item at each site: its rates, its times and today's position."""

from rotable.schemas import columns as c
from rotable.schemas.table import Column, Table

LAW_FAMILIES = ("exponential", "gamma", "lognormal", "weibull", "normal", "constant", "empirical")

_GIVEN = {"item_sites": "given"}
_LOGGED = {
    "documents": "jobs paired by document",
    "counts": "time outstanding over units finished",
    "pooled": "other sites or items",
}
_TIME_SOURCES = _GIVEN | _LOGGED | {"default": "the setting"}


def _source(name: str, of: str, sources: dict[str, str]) -> Column:
    meanings = "; ".join(f"`{source}`: {meaning}" for source, meaning in sources.items())
    return Column(name, "varchar", f"Where `{of}` came from. {meanings}.", True, choices=tuple(sources))


def _units(name: str, meaning: str, required: bool = True) -> Column:
    return Column(name, "bigint", meaning, required, minimum=0)


def _days(name: str, meaning: str, required: bool = True) -> Column:
    return Column(name, "double", meaning, required, minimum=0)


def _share(name: str, meaning: str, required: bool = True) -> Column:
    return Column(name, "double", meaning, required, minimum=0, maximum=1)


PARAMETERS = Table(
    "parameters",
    "item and site",
    (
        c.ITEM,
        c.SITE,
        c.DEMAND_PER_YEAR.but(meaning="The site's own removals in the coming 365 days.", required=True),
        _source(
            "demand_source",
            "demand_per_year",
            _GIVEN
            | {
                "log": "its own demands, with the evidence of other sites and items",
                "mtbf": "its `mtbf_hours` and the fleet, as the log shows no demand",
                "pooled": "other sites and items, as the log shows no demand",
                "structure": "its parents' repairs explain all of its demand",
                "none": "nothing suggests that it fails here",
            },
        ),
        c.VARIANCE_TO_MEAN.but(required=True),
        _source(
            "variance_source",
            "variance_to_mean",
            _GIVEN | {"log": "its own demands", "pooled": "other sites and items", "default": "Poisson"},
        ),
        Column(
            "lumpiness",
            "double",
            "The part of `variance_to_mean` that would remain if the rate were known. Over t days the ratio "
            "is lumpiness + (variance_to_mean - lumpiness) * t / 365.",
            required=True,
            minimum=0,
        ),
        Column("lumpiness_error", "double", "The standard error of `lumpiness`.", minimum=0),
        Column(
            "shared_demand_error",
            "double",
            "The part of the relative standard error of `demand_per_year` that the item's sites share.",
            minimum=0,
        ),
        Column("demand_per_hour", "double", "Own removals per operating hour; needs `program`.", minimum=0),
        Column(
            "induced_per_year",
            "double",
            "Further removals of a child part, in the repairs of its parents at this site.",
            required=True,
            minimum=0,
        ),
        c.LOCAL_REPAIR_SHARE.but(required=True),
        _source(
            "local_repair_share_source",
            "local_repair_share",
            _GIVEN
            | {
                "log": "how its jobs ended",
                "pooled": "other sites or items",
                "default": "1 at the top and 0 below it",
            },
        ),
        c.REPAIR_DAYS.but(required=True),
        _source("repair_days_source", "repair_days", _TIME_SOURCES),
        c.SHIP_DAYS.but(required=True),
        _source("ship_days_source", "ship_days", _TIME_SOURCES | {"sites": "given for the site"}),
        c.RETURN_DAYS.but(required=True),
        _source(
            "return_days_source",
            "return_days",
            _TIME_SOURCES | {"sites": "given for the site", "default": "no evidence, so 0"},
        ),
        _days("induction_days", "Days that a carcass waits here until it is inducted, sent out or scrapped."),
        _source("induction_days_source", "induction_days", _LOGGED | {"default": "no evidence, so 0"}),
        _share("scrap_share", "Of the failed units that the site does not send up, the share scrapped."),
        _source(
            "scrap_share_source",
            "scrap_share",
            _GIVEN
            | {
                "items": "given for the item",
                "log": "how its jobs ended, with the evidence of other items",
                "pooled": "other items",
                "default": "no evidence, so 0",
            },
        ),
        _days("purchase_days", "Days from scrapping a unit to the arrival of a new one.", required=False),
        _source(
            "purchase_days_source",
            "purchase_days",
            {"items": "given for the item"} | _LOGGED | {"none": "unknown; the models use `repair_days`"},
        ),
        _days(
            "days_to_scrap",
            "Mean days in repair before a unit is scrapped; `purchase_days` follow them.",
            False,
        ),
        Column(
            "turn_round_error",
            "double",
            "The relative standard error of the mean days from keeping a carcass here to having a good unit, "
            "by repair or purchase; 0 where they are given.",
            minimum=0,
        ),
    ),
    key=("item", "site"),
)

FAILURE_SHARES = Table(
    "failure_shares",
    "part inside a larger part",
    (
        Column("parent", "varchar", "The larger part.", required=True),
        Column("child", "varchar", "The part inside it.", required=True),
        _share("failure_share", "The share of the parent's repairs that need this child."),
        _source(
            "source",
            "failure_share",
            {
                "structure": "given",
                "log": "the child's demand per repair",
                "mtbf": "the two `mtbf_hours`, before false removals",
                "default": "no evidence, so 0",
            },
        ),
    ),
    key=("parent", "child"),
)

PLANNED_HOURS = Table(
    "planned_hours",
    "site with a programme and day of the coming year",
    (
        c.SITE,
        c.DATE,
        Column("hours", "double", "Operating hours; the usual ones where none are planned.", True, minimum=0),
    ),
    key=("site", "date"),
)

POSITIONS = Table(
    "positions",
    "item and site, at the end of the as-of day",
    (
        c.ITEM,
        c.SITE,
        c.ON_HAND,
        c.BACKORDERS.but(required=True),
        c.NET,
        _units("in_repair", "Units in repair here, or at a vendor for this site."),
        _units("in_transit", "Good units on their way here."),
        _units("on_order", "Units in open purchase orders, or in `open_orders` and not in the log."),
        _units("overdue", "Units so late that they count in no other column."),
        Column("position", "bigint", "Net stock with the units in repair, in transit and on order.", True),
        _units("carcasses", "Failed units that wait here; empty where the log cannot know.", required=False),
        _units("carcasses_in_transit", "Failed units on their way here."),
        _units("carcasses_below", "Failed units that wait at the sites which this one resupplies."),
        _units("borrowed", "Good units that the site has on loan from outside, and owes.", required=False),
        Column(
            "owned",
            "bigint",
            "All units, failed and overdue ones too, less holes and open loans. Add it up over an item's "
            "sites: one site's may be negative. Empty where no record tells of the item's stock.",
        ),
        c.IS_GUESSED,
    ),
    key=("item", "site"),
)

REPAIR_BACKLOG = Table(
    "repair_backlog",
    "site where more carcasses wait for repair than its routine explains, as when money is short",
    (
        c.SITE,
        Column(
            "carcasses",
            "double",
            "Those beyond the usual number; none of an item in surplus.",
            True,
            minimum=0,
        ),
        _days("wait_days", "The days of arrivals that they amount to. No lead time holds this wait."),
        Column(
            "growth_per_year", "double", "The change in all its carcasses, at the last 90 days' pace.", True
        ),
        Column("cost_to_clear", "double", "The price of repairing them; needs `repair_cost`.", minimum=0),
    ),
    key=("site",),
)

DUE_IN = Table(
    "due_in",
    "batch of units that a site expects",
    (
        c.ITEM,
        c.SITE,
        Column(
            "kind",
            "varchar",
            "In `repair` here, at a `vendor`, a good `shipment`, an `order` from `purchase_orders` or "
            "`open_orders`, or a failed `carcass` on its way here.",
            required=True,
            choices=("repair", "vendor", "shipment", "order", "carcass"),
        ),
        c.DOCUMENT,
        c.QUANTITY.but(minimum=1),
        Column("start_date", "date", "When the repair or the journey began, if the log shows it."),
        Column("due_date", "date", "When they are expected: after the as-of day, unless overdue.", True),
        Column("is_overdue", "boolean", "So late that no plan counts on them.", required=True),
        _share("good_share", "The chance of ending as a good unit here; a removal may yet be sent away."),
        Column("committed_cost", "double", "The money that their order commits to them.", minimum=0),
    ),
)

LAWS = Table(
    "laws",
    "item, site and kind of time whose law is given or fitted; others are exponential, shipping constant",
    (
        c.ITEM,
        c.SITE,
        Column(
            "quantity",
            "varchar",
            "The time between `demand`s, in `repair`, or to `ship`.",
            required=True,
            choices=("demand", "repair", "ship"),
        ),
        Column("family", "varchar", "The law's family.", required=True, choices=LAW_FAMILIES),
        Column("cv", "double", "Its standard deviation over its mean.", required=True, minimum=0),
        Column("mean_days", "double", "Its mean, as in `parameters`.", minimum=0),
        _units("samples", "The finished times that it was fitted to.", required=False),
        _share("ks", "The Kolmogorov-Smirnov distance; for an empirical law, the best family's.", False),
        _share("p_value", "The chance of so large a distance if the family is right.", required=False),
        Column("quantiles", "double[]", "An empirical law's 0%, 5%, ... 100% points, over its mean."),
        _source(
            "source",
            "family",
            _GIVEN | {"log": "its own times", "pooled": "the times of other sites or items too"},
        ),
    ),
    key=("item", "site", "quantity"),
)

FULL_RESUPPLY = Table(
    "full_resupply",
    "item and site whose `ship_days` runs from giving a unit up, and so holds its supplier's delay",
    (c.ITEM, c.SITE),
    key=("item", "site"),
    internal=True,
)

TABLES = (PARAMETERS, FAILURE_SHARES, PLANNED_HOURS, POSITIONS, REPAIR_BACKLOG, DUE_IN, LAWS, FULL_RESUPPLY)
