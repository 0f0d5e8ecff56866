"""Columns that several tables share."""

from rotable.schemas.table import Column

ITEM = Column("item", "varchar", "The part's number, as text.", required=True)
SITE = Column("site", "varchar", "The site's name, as text.", required=True)
DATE = Column("date", "date", "The day.", required=True)
FROM_DATE = Column("from_date", "date", "The first day.", required=True)
TO_DATE = Column("to_date", "date", "The last day, inclusive.", required=True)
RUN_ID = Column("run_id", "varchar", "The run; see `runs`.", required=True)
FILE = Column("file", "varchar", "The file's path inside the inbox.")
LINE = Column("line", "bigint", "The line of that file, counted from 1.")

QUANTITY = Column("quantity", "bigint", "The number of units.", required=True)
DOCUMENT = Column("document", "varchar", "A number shared by the steps of one job or shipment.")
SERIAL = Column("serial", "varchar", "The unit's serial number.")
VENDOR = Column("vendor", "varchar", "Who repairs the part, where its orders do not say.")
CONDITION = Column(
    "condition",
    "varchar",
    "`serviceable` (the default) or `unserviceable`.",
    choices=("serviceable", "unserviceable"),
)
END_ITEM = Column("end_item", "varchar", "The type of end item; empty for a fleet given by `sites.fleet`.")
ON_HAND = Column("on_hand", "bigint", "Serviceable units on the shelf, the kit included.", required=True)
BACKORDERS = Column("backorders", "bigint", "Units demanded and not yet supplied.", minimum=0)
NET = Column("net", "bigint", "On hand less backorders.", required=True)
IS_GUESSED = Column(
    "is_guessed",
    "boolean",
    "No snapshot counts the item here, so its stock is the least that the log allows.",
)

DESCRIPTION = Column("description", "varchar", "The part's name.")
UNIT_COST = Column("unit_cost", "double", "The price of a new unit.", minimum=0)
REPAIR_COST = Column("repair_cost", "double", "The price of one repair.", minimum=0)
CANNIBALIZE = Column(
    "cannibalize", "boolean", "Whether the part is moved between end items; `fleet.cannibalize` if empty."
)
PER_UNIT = Column(
    "per_unit",
    "bigint",
    "Units installed in one end item; 1 by default, 0 for a part that grounds nothing.",
    minimum=0,
)
SCRAP_SHARE = Column(
    "scrap_share",
    "double",
    "The share of failed units that are scrapped. Unless it is given, the plans learn it from the log.",
    minimum=0,
    maximum=1,
)
PURCHASE_DAYS = Column("purchase_days", "double", "Days from ordering a new unit to its arrival.", minimum=0)

PARENT_SITE = Column("parent", "varchar", "The site that resupplies this one; empty at the top.")
FLEET = Column("fleet", "bigint", "The number of end items at the site.", minimum=0)
WEIGHT = Column("weight", "double", "How much the site's availability counts; 1 by default.", minimum=0)
SHIP_DAYS = Column("ship_days", "double", "Days that a shipment from the parent site takes.", minimum=0)
RETURN_DAYS = Column(
    "return_days",
    "double",
    "Days from a removal here until the carcass is at the parent site, which repairs it or passes it on.",
    minimum=0,
)
REPAIR_SERVERS = Column(
    "repair_servers", "bigint", "Repairs that the site can work on at once; unlimited if empty.", minimum=1
)
SITE_KIND = Column(
    "kind", "varchar", "`own` (the default), or `vendor`, which keeps no log.", choices=("own", "vendor")
)

STOCK_LEVEL = Column("stock_level", "bigint", "The spares that the site is meant to own.", minimum=0)
KIT_LEVEL = Column("kit_level", "bigint", "The units that its readiness kit should hold.", minimum=0)
DEMAND_PER_YEAR = Column("demand_per_year", "double", "The site's own removals in 365 days.", minimum=0)
VARIANCE_TO_MEAN = Column(
    "variance_to_mean", "double", "The variance of the coming year's demand over its mean.", minimum=0
)
LOCAL_REPAIR_SHARE = Column(
    "local_repair_share", "double", "The share of failed units repaired at the site.", minimum=0, maximum=1
)
REPAIR_DAYS = Column("repair_days", "double", "Mean days that a repair at the site takes.", minimum=0)

BASE_LEVEL = Column("base_level", "bigint", "Net stock when the network's nodes are empty.", required=True)
TOP_LEVEL = Column("top_level", "bigint", "The highest net stock; no limit if empty.")
CALIBRATION_REPAIRS = Column(
    "calibration_repairs",
    "double",
    "Deliveries per planning period at which the intensities hold.",
    required=True,
    minimum=0,
)
