"""Each vendor's record: its turn-round, its promises, its outcomes and its prices."""

import datetime as dt

import numpy as np

from rotable.models.durations import Durations, kaplan_meier
from rotable.warehouse.context import Context

_NEEDS = (
    "Vendors' records need `vendor` in `repair_orders`, or shipments with a `document` to a site of kind "
    "`vendor`."
)


def rate_vendors(context: Context) -> None:
    names = context.value("select list(site) from sites where kind = 'vendor'")
    if names:
        has_ledger = context.value("select exists (from events where book is null)")
        context.build("temp.vendor_orders", "estimation/vendors/orders", vendors=names, has_ledger=has_ledger)
    if not names or not context.value("select bool_or(vendor in ?) from vendor_orders", names):
        context.needs("vendors", _NEEDS)
        return
    size = context.value("select max(vendor_index) + 1 from vendor_orders")
    times = {
        "vendor_index": np.arange(size),
        "repair_days": _mean_days(context, context.lookback_start, size),
        "recent_repair_days": _mean_days(context, context.fit_start, size),
    }
    with context.registered("vendor_times", times):
        context.save_query("vendors", "estimation/vendors/vendors")
    context.db.execute("drop table vendor_orders")
    for column, lacking in (
        ("late_orders", "lateness needs `promised_date`"),
        ("no_fault_share", "share of no fault found needs `outcome`"),
        ("mean_cost", "mean cost needs `cost`"),
    ):
        if not context.value(f"select count({column}) from vendors"):
            context.needs(f"vendors.{column}", f"The vendors' {lacking} in `repair_orders`.")


def _mean_days(context: Context, since: dt.date, size: int) -> np.ndarray:
    """From the orders of the export's period; from the earlier ones too where none of those is back."""
    within, of_all = (
        kaplan_meier(
            Durations(**context.arrays("estimation/vendors/times", since=since, is_whole_period=choice)), size
        ).mean
        for choice in (True, False)
    )
    return np.where(np.isnan(within), of_all, within)
