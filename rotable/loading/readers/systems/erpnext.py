"""ERPNext: the report Stock Ledger."""

import pyarrow.compute as pc

from rotable.loading.readers.cells import mask, matching
from rotable.loading.readers.systems.export import Export
from rotable.loading.readers.systems.preset import Preset, by_code

_MAY_TRANSFER = "Stock Entry, Delivery Note, Sales Invoice, Purchase Receipt, Purchase Invoice"


def _adapt(export: Export) -> None:
    export.ignore(matching(export["item"], "^'?Opening'?$") & export.is_blank("date"))
    # A voucher that takes an item out of one warehouse and puts it into another is a transfer.
    voucher = export.key("code", "document" if "document" in export else "date", "item")
    may_transfer, is_out = export.is_one_of("code", _MAY_TRANSFER), matching(export["quantity_out"], "[1-9]")
    if "document" not in export:  # the time alone does not tell a delivery and its return from a transfer
        may_transfer &= export.is_one_of("code", "Stock Entry")
    comes_in = mask(pc.is_in(voucher, voucher.filter(may_transfer & ~is_out)))
    goes_out = mask(pc.is_in(voucher, voucher.filter(may_transfer & is_out)))
    export.put("code", comes_in & goes_out, "Stock Transfer")
    # Units in a transit warehouse are on no shelf, unless the user has given it to a site.
    is_in_transit = matching(export["site"], "(?i)^goods in transit( - .*)?$")
    export.ignore(is_in_transit & ~export.is_located(export["site"]))


PRESETS = (
    Preset(
        "erpnext",
        "ERPNext Stock Ledger",
        {
            "date": "Date",
            "item": "Item, Item Code",
            "site": "Warehouse",
            "code": "Voucher Type",
            "quantity_in": "In Qty",
            "quantity_out": "Out Qty",
            "base_unit": "Stock UOM",
            "document": "Voucher #",
            "balance": "Balance Qty",
        },
        marks=("In Qty", "Out Qty", "Voucher Type"),
        needs=("code", "quantity_out"),
        cannot_know="which receipts were repairs, nor backorders; a transfer of which the export holds only "
        "the outgoing side looks like an issue",
        codes=by_code(
            {
                "receipt": "Purchase Receipt, Purchase Invoice",
                "issue": "Delivery Note, Sales Invoice, POS Invoice, Asset Repair, Asset Capitalization",
                "receipt/issue": "Stock Entry, Subcontracting Receipt",
                "receipt/shipment": "Stock Transfer",
                "adjust": "Stock Reconciliation",
            }
        ),
        adapt=_adapt,
    ),
)
