"""The fitted networks, how well each model fits, and what the network plan achieves."""

from rotable.schemas import columns as c
from rotable.schemas.table import Column, Table

_KS = Column(
    "ks",
    "double",
    "The Kolmogorov-Smirnov distance: the largest gap between the model's and the observed cumulative "
    "distribution of net stock. 0 is a perfect fit.",
    minimum=0,
    maximum=1,
)

TABLES = (
    Table(
        "network_fits",
        "item and site with a history or a row in `networks`",
        (
            c.ITEM,
            c.SITE,
            Column("rho", "double[]", "The nodes' intensities.", required=True),
            c.BASE_LEVEL,
            c.TOP_LEVEL,
            c.CALIBRATION_REPAIRS,
            _KS.but(meaning="The Kolmogorov-Smirnov distance over the fit window; empty without a history."),
            Column(
                "source", "varchar", "`fitted`, or `given` in `networks`.", True, choices=("fitted", "given")
            ),
        ),
        key=("item", "site"),
    ),
    Table(
        "metric_baselines",
        "item and site with a history: the model that is scored as `metric` on the fit window",
        (
            c.ITEM,
            c.SITE,
            c.STOCK_LEVEL.but(meaning="As given, or else mean net stock plus the pipeline.", required=True),
            Column(
                "pipeline_mean",
                "double",
                "The mean of the Poisson number of units that net stock falls short of that level.",
                required=True,
                minimum=0,
            ),
        ),
        key=("item", "site"),
    ),
    Table(
        "model_scores",
        "item, site, model and period",
        (
            c.ITEM,
            c.SITE,
            Column(
                "model", "varchar", "`network`, `metric` or `last_period` (its histogram).", required=True
            ),
            Column(
                "period",
                "varchar",
                "`fit`: fitted and scored on the fit window. `holdout`: fitted on the window before.",
                required=True,
                choices=("fit", "holdout"),
            ),
            _KS.but(required=True),
        ),
        key=("item", "site", "model", "period"),
    ),
    Table(
        "network_trials",
        "number of nodes and way of updating, scored on the windows that followed; needs `network.windows`",
        (
            Column("nodes", "bigint", "Nodes in each network.", required=True, minimum=1),
            Column("method", "varchar", "As in `network.update`.", required=True),
            Column("windows", "bigint", "The windows that were forecast.", required=True, minimum=1),
            Column(
                "forecasts", "bigint", "The item-sites whose level moved, added over them.", required=True
            ),
            _KS.but(name="mean_ks", meaning="Their mean Kolmogorov-Smirnov distance.", required=True),
            _KS.but(name="mean_squared_ks", meaning="The mean of its square.", required=True),
            Column("is_used", "boolean", "Whether `network_fits` is made this way.", required=True),
        ),
        key=("nodes", "method"),
    ),
    Table(
        "network_outcomes",
        "item and site that the network plan considered",
        (
            c.ITEM,
            c.SITE,
            Column(
                "status",
                "varchar",
                "`planned`: in the objective. `outside_objective`: it has no kit, grounds nothing or its "
                "site has no weight. `unreachable`: no number of repairs reaches the level. "
                "`uncalibrated`: it had no deliveries. `unpriced`: it has no repair cost.",
                required=True,
                choices=("planned", "outside_objective", "unreachable", "uncalibrated", "unpriced"),
            ),
            Column("level", "bigint", "The net stock that the objective asks of it."),
            Column(
                "repairs",
                "bigint",
                "Its share of this period's plan, as far as carcasses and money go.",
                required=True,
                minimum=0,
            ),
            Column(
                "probability",
                "double",
                "The long-run chance of net stock at or above `level`, at the rate of `window_repairs`.",
                minimum=0,
                maximum=1,
            ),
            Column(
                "window_repairs", "bigint", "Its repairs in the allocation for a whole fit window.", minimum=0
            ),
        ),
        key=("item", "site"),
    ),
    Table(
        "recent_spending",
        "run whose fit window holds priced repairs",
        (
            Column("cost_per_day", "double", "Their cost per day.", required=True, minimum=0),
            Column("source", "varchar", "Which movements were counted.", required=True),
        ),
        internal=True,
    ),
    Table(
        "carcass_arrivals",
        "item, site and day on which carcasses came that still wait",
        (c.ITEM, c.SITE, Column("date", "date", "The day.", required=True), c.QUANTITY),
        internal=True,
    ),
    Table(
        "calibration_period",
        "run",
        (Column("days", "bigint", "The period that fitted `calibration_repairs` refer to.", required=True),),
        internal=True,
    ),
)
