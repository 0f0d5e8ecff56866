"""What all systems have in common: bulk goods among the parts, the repair loop, and first shipments."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rotable.loading.readers.cells import Texts, mask
from rotable.loading.readers.status import RowStatus
from rotable.loading.readers.systems.export import Export, joined
from rotable.loading.readers.values import EACH, as_numbers

# The topic under which a file tells the items that it left out.
BULK_GOODS = "bulk goods"
# Half a piece is rejected as a mistake, unless the item keeps moving so, as a drum does.
_DAYS_WITH_SPLIT_PIECES = 3
_COUNTS = ("quantity", "quantity_in", "quantity_out", "on_hand", "unserviceable")
_MEASURES = (
    "kg, kgs, kgm, g, gr, mg, t, to, ton, tonne, lb, lbs, oz, gram, kilogram, pound, "
    "l, lt, ltr, ml, cl, hl, gal, gl, gln, qt, pt, foz, fl oz (us), gal (us), qt (us), litre, liter, gallon, "
    "m, mt, mtr, mm, cm, km, ft, in, yd, meter, metre, foot, feet, inch, "
    "m2, m3, m², m³, cm2, cm3, ft2, ft3, ft², ft³, h, hr, hour, hours, kwh"
)


def leave_out_bulk_goods(export: Export) -> None:
    """An item that is weighed or measured is left out whole: its round quantities alone give no stock."""
    sizes = np.nan_to_num(export.numbers("factor"), nan=1.0)
    is_in_pieces = export.is_one_of("base_unit", ", ".join(filter(None, EACH.split("|"))))
    is_measured = export.is_one_of("unit", _MEASURES)
    if "unit" in export:
        parser = export.parser
        sizes = sizes * as_numbers(parser.unit_sizes(export["unit"], RowStatus(len(sizes))))
        parser.unknown_units -= {
            unit for unit in parser.unknown_units if unit.lower() in _MEASURES.split(", ")
        }
        is_in_pieces = export.has("unit") & ~is_measured
    is_uneven = np.isnan(sizes) & is_measured
    for role in filter(export.__contains__, _COUNTS):
        counts = export.numbers(role) * sizes
        is_uneven |= np.abs(counts - np.round(counts)) > 1e-9
    items, is_read = export.plain("item"), export.has("item") & ~export.status.is_ignored
    export.tell("measured", is_uneven & is_read & ~is_in_pieces, items)
    export.tell("split", is_uneven & is_read & is_in_pieces, items, export["date"])
    is_bulk = export.count("measured", is_read, items) > 0
    is_bulk |= export.count("split", is_read, items) >= _DAYS_WITH_SPLIT_PIECES
    export.tell(BULK_GOODS, is_bulk, items)
    export.ignore(is_bulk)
    if "unit" in export:
        export.put("unit", export.status.is_ignored, "")


def close_repair_loop(export: Export, rows: Texts) -> None:
    """Only the issue of a good unit is a demand, and only a good unit's return takes one back.

    A failed unit that comes back is a carcass. One that is issued goes into repair, and what then comes
    in on the same order is repaired.
    """
    is_failed = mask(pc.equal(rows["condition"], "unserviceable"))
    is_issue, quantity = mask(pc.equal(rows["code"], "issue")), as_numbers(rows["quantity"])
    order = joined(rows["item"], rows["document"])
    is_read = export.status.is_sound & mask(order.is_valid()) & export.keeps_condition()
    export.tell("repair orders", is_read & is_issue & is_failed & (quantity > 0), order)
    export.tell("orders with demand", is_read & is_issue & ~is_failed & (quantity > 0), order)

    is_return = is_issue & (quantity < 0)
    may_end_repair = is_return | (mask(pc.equal(rows["code"], "receipt")) & ~is_failed)
    is_on_repair = export.count("repair orders", is_read & may_end_repair, order) > 0
    is_undone = is_on_repair & is_failed
    is_undone &= export.count("orders with demand", is_undone, order) == 0
    is_turn_in = ((is_return & is_failed) | is_on_repair) & ~is_undone
    recode(rows, is_issue & is_failed & ~is_turn_in, "induct")
    recode(rows, is_turn_in, "turn_in", turns_sign=is_issue)


def opens_stock(export: Export, rows: Texts) -> np.ndarray:
    """The shipments to a site in the exports that has never received the item, and so may not list it."""
    is_sound, to = export.status.is_sound, rows["other_site"]
    export.tell("sites", ~export.status.has_fault, rows["site"])
    export.tell(
        "received", is_sound & mask(pc.equal(rows["code"], "receipt")), joined(rows["item"], rows["site"])
    )
    is_sent = is_sound & mask(pc.equal(rows["code"], "shipment")) & ~mask(rows["is_transfer"])
    is_sent &= export.count("sites", is_sent, to) > 0
    return is_sent & (export.count("received", is_sent, joined(rows["item"], to)) == 0)


def recode(rows: Texts, which: np.ndarray, code: str, turns_sign: np.ndarray | bool = False) -> None:
    rows["code"] = pc.if_else(which, pa.scalar(code), rows["code"])
    rows["quantity"] = pc.if_else(which & turns_sign, pc.negate(rows["quantity"]), rows["quantity"])
