"""Odoo: the list Moves History, plain or grouped."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rotable.loading.readers.cells import Texts, is_empty, mask, matching
from rotable.loading.readers.systems.export import Export
from rotable.loading.readers.systems.preset import Preset
from rotable.loading.readers.systems.shared import recode
from rotable.loading.readers.values import as_numbers
from rotable.schemas.settings.reading import TRANSFER

_PENDING = "(?i)^(new|draft|ready|waiting.*|confirmed|assigned|.*available|cancel.*)$"


def _adapt(export: Export) -> None:
    # A group's heading is "label (count)" in the first column, with nothing beside it but totals.
    filled = np.sum([~is_empty(export[role]) for role in ("date", "item", "from_site", "to_site")], axis=0)
    export.ignore(matching(export.cells.column(0), r"\(\d+\)$") & (filled <= 1))
    export["item"] = pc.replace_substring_regex(export["item"], r"(?s)^\[([^\]]+)\].*", r"\1")
    if "status" in export:
        export.ignore(matching(export["status"], _PENDING))
        # Any other status becomes a code, and is rejected as unknown unless [codes] explains it.
        export["code"] = pc.if_else(export.is_one_of("status", "done"), "", export["status"])


def _tell_exchanges_from_returns(export: Export, rows: Texts) -> None:
    """A return undoes only an earlier delivery of its serial number. Any other unit came in exchange."""
    is_issue = mask(pc.equal(rows["code"], "issue")) & export.has("serial") & export.status.is_sound
    quantity, unit, day = (
        as_numbers(rows["quantity"]),
        export.key("item", "serial"),
        rows["date"].cast(pa.string()),
    )
    export.tell("deliveries", is_issue & (quantity > 0), unit, day)
    is_return = is_issue & (quantity < 0)
    first_delivery = export.first("deliveries", is_return, unit)
    is_exchange = is_return & (is_empty(first_delivery) | mask(pc.greater(first_delivery, day)))
    recode(rows, is_exchange & ~export.is_failed(), "receipt", turns_sign=True)


PRESETS = (
    Preset(
        "odoo",
        "Odoo Moves History",
        {
            "date": "Date",
            "item": "Product",
            "from_site": "From, Source Location",
            "to_site": "To, Destination Location",
            "quantity": "Quantity Done, Done, Quantity",
            "unit": "Unit, Unit of Measure, UoM",
            "document": "Reference",
            "serial": "Lot/Serial Number, Lot/Serial",
            "status": "Status, State",
        },
        marks=(
            "Product",
            "Reference, Lot/Serial Number",
            "From, Source Location",
            "To, Destination Location",
        ),
        cannot_know="which receipts were repairs, nor backorders, nor the condition of a unit that came in "
        "exchange, nor what a location of your own making is",
        adapt=_adapt,
        recode=_tell_exchanges_from_returns,
        site_pattern="(?:Physical Locations/)?([^/]*)",
        places={"subcontracting( location)?": TRANSFER},
    ),
)
