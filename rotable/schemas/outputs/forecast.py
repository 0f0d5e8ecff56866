"""What each plan is expected to give, and how earlier forecasts turned out."""

from rotable.schemas import columns as c
from rotable.schemas.table import Column, Table


def _share(name: str, meaning: str) -> Column:
    return Column(name, "double", meaning, minimum=0, maximum=1)


_AS_OF = Column("as_of", "date", "The last day that the forecast saw.", required=True)
_METHOD = Column(
    "method",
    "varchar",
    "The plan that is followed; `first_come` repairs the oldest failed units first, with the same money.",
    required=True,
    choices=("horizon", "network", "first_come"),
)
_PERIOD = Column(
    "period",
    "varchar",
    "`coming`: the planning period from tomorrow, mostly decided by what is already under way. `served`: "
    "as many days from the typical arrival of a repair started today, where plans differ most.",
    required=True,
    choices=("coming", "served"),
)
_SITE = c.SITE.but(meaning="The site; empty for all sites together, by weight.", required=False)
_AVAILABILITY = (
    _share("availability", "The expected share of end items up; empty where no fleet is known."),
    _share("availability_low", "The lower end of the range in which 95% of outcomes fall."),
    _share("availability_high", "Its upper end."),
)
_IS_CANNIBALIZED = Column("is_cannibalized", "boolean", "The run's `fleet.cannibalize`.", required=True)

TABLES = (
    Table(
        "forecasts",
        "method, period and site, simulated from today's state",
        (
            _AS_OF,
            _METHOD,
            _PERIOD,
            _SITE,
            c.FROM_DATE,
            c.TO_DATE,
            *_AVAILABILITY,
            Column("gain", "double", "Availability above first come, first served, on the same failures."),
            Column("gain_low", "double", "The lower end of that mean's 95% confidence interval."),
            Column("gain_high", "double", "Its upper end."),
            Column("backorders", "double", "Expected backorders.", required=True, minimum=0),
            Column("backorders_low", "double", "The lower end of their 95% range.", required=True, minimum=0),
            Column("backorders_high", "double", "Its upper end.", required=True, minimum=0),
            _IS_CANNIBALIZED,
            Column("simulations", "bigint", "The simulated runs of each method.", required=True, minimum=2),
        ),
        key=("method", "period", "site"),
        history=True,
    ),
    Table(
        "forecast_scores",
        "earlier forecast of availability whose days have all passed; the last run of each as-of day counts",
        (
            _AS_OF,
            _METHOD,
            _PERIOD,
            _SITE,
            c.FROM_DATE,
            c.TO_DATE,
            *_AVAILABILITY,
            _share("observed", "The share of end items that were up, whichever plan was followed."),
            Column("error", "double", "Observed less expected.", required=True),
            Column("is_within", "boolean", "Whether the outcome fell in the range.", required=True),
        ),
        key=("as_of", "method", "period", "site"),
    ),
)
