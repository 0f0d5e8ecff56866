"""Say which figures rest on no evidence, and which input would give some."""

from rotable.warehouse.context import Context


def report_gaps(context: Context) -> None:
    gaps = {name: column[0] for name, column in context.arrays("estimation/parameters/gaps").items()}
    history = context.settings.history
    if not gaps["with_demand"]:
        context.note(
            "demand",
            "No demand is known: the fit window has no issue or backorder, and `item_sites` gives no "
            "`demand_per_year`.",
        )
        return
    if gaps["demand_only"]:
        context.note(
            "missing",
            "The log has demand only. Without turn-ins, receipts or snapshots, repair shares and times "
            "cannot be measured and the balances are not real stock; demand is estimated as usual.",
        )
    if gaps["default_repair"]:
        context.note(
            "default_repair_days",
            f"{gaps['default_repair']:,} item-site pair(s) repair in the default "
            f"{history.default_repair_days:g} days. Log their turn-ins, or give `repair_days` in "
            "`item_sites`.",
        )
    if gaps["default_ship"]:
        context.note(
            "default_ship_days",
            f"{gaps['default_ship']:,} item-site pair(s) are resupplied in the default "
            f"{history.default_ship_days:g} days. Log their shipments, or give `ship_days` in `sites`.",
        )
    if gaps["default_share"]:
        context.note(
            "default_local_repair_share",
            f"{gaps['default_share']:,} item-site pair(s) are taken to send every failed unit up. Log their "
            "turn-ins, or give `local_repair_share` in `item_sites`.",
        )
    if gaps["unaddressed"]:
        context.note(
            "unaddressed_shipments",
            f"{gaps['unaddressed']:,} shipment(s) of good units have no `other_site`; those still on "
            "their way count toward no site's position.",
        )
    if gaps["without_parent"]:
        context.note(
            "no_parent",
            f"{gaps['without_parent']:,} site(s) get good units from another, but have no `parent` in "
            "`sites`. Their plans see neither a depot's stock nor its repairs and carcasses.",
        )
