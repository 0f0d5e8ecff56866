"""The ledgers of well-known systems: how each is recognised, its columns and its codes.

All are signed: a quantity's sign is the direction of the stock. A code with two meanings, such as
`receipt/shipment`, has the first for stock that comes in and the second for stock that goes out.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rotable.loading.readers.cells import is_empty, matching
from rotable.loading.readers.grids import NUMBER_MARK
from rotable.loading.readers.headers import header_keys

Texts = dict[str, pa.Array]


def _keep_all(texts: Texts) -> np.ndarray:
    return np.zeros(len(texts["item"]), bool)


@dataclass(frozen=True)
class Preset:
    """`columns` lists each column's headers, best first. A file that has every one in `marks` is this."""

    name: str
    title: str
    columns: Mapping[str, str]
    marks: tuple[str, ...]
    cannot_know: str
    codes: Mapping[str, str] = field(default_factory=dict)
    id_columns: tuple[str, ...] = ("id",)
    # Rewrites a batch's columns in place, and returns the rows that move no stock.
    adapt: Callable[[Texts], np.ndarray] = _keep_all
    # The part of a location's name that is its site.
    site_pattern: str = "(.*)"

    def find_columns(self, keys: list[str]) -> dict[str, int]:
        found = {}
        for role, headers in self.columns.items():
            if key := next((key for key in header_keys(headers) if key in keys), None):
                found[role] = keys.index(key)
        # A quantity in the base unit needs no conversion, and the unit of entry does not apply to it.
        if "quantity" not in found and "entered_quantity" in found:
            found["quantity"] = found["entered_quantity"]
            found |= {"unit": found["entered_unit"]} if "entered_unit" in found else {}
        return found

    def is_marked(self, keys: Collection[str]) -> bool:
        return all(not set(header_keys(mark)).isdisjoint(keys) for mark in self.marks)


def _each(meanings: Mapping[str, str]) -> dict[str, str]:
    return {code: meaning for meaning, codes in meanings.items() for code in codes.split(", ")}


def _is_negative(quantities: pa.Array) -> np.ndarray:
    return matching(quantities, "[-−(]")


def _adapt_sap(texts: Texts) -> np.ndarray:
    if "side" in texts:  # the underlying table has no signs; H is a credit, and so stock going out
        is_credit = matching(texts["side"], "^[Hh]$") & ~_is_negative(texts["quantity"])
        negated = pc.replace_substring_regex(
            texts["quantity"], f"^{NUMBER_MARK}?", r"\0-", max_replacements=1
        )
        texts["quantity"] = pc.if_else(is_credit, negated, texts["quantity"])
    code, is_out = texts["code"], _is_negative(texts["quantity"])
    is_blocked = matching(code, "^(555|556|565|566|707|708)$")
    is_blocked |= np.where(is_out, matching(code, "^(343|349)$"), matching(code, "^(344|350)$"))
    texts["condition"] = pc.if_else(is_blocked, "unserviceable", "")
    # A receipt for an account goes straight to consumption, and so has no storage location.
    is_receipt, is_consumed = matching(code, "^(101|102|105|106|122|123)$"), np.zeros(len(code), bool)
    if "consumption" in texts:
        is_consumed = ~is_empty(texts["consumption"])
    elif "storage" in texts:
        is_consumed = is_empty(texts["storage"])
        if is_consumed.all() and not is_receipt.all():  # the export leaves the column blank
            return _keep_all(texts)
    return is_consumed & is_receipt


def _adapt_erpnext(texts: Texts) -> np.ndarray:
    # A Stock Entry that takes an item out of one warehouse and puts it into another is a transfer.
    entry = pc.binary_join_element_wise(texts.get("document", texts["date"]), texts["item"], "\n")
    is_entry, is_out = matching(texts["code"], "(?i)^stock entry$"), matching(texts["quantity_out"], "[1-9]")
    is_transfer = pc.and_(is_entry & is_out, pc.is_in(entry, entry.filter(is_entry & ~is_out)))
    texts["code"] = pc.if_else(is_transfer, "Stock Transfer", texts["code"])
    return matching(texts["item"], "^'?Opening'?$") & is_empty(texts["date"])


def _adapt_odoo(texts: Texts) -> np.ndarray:
    texts["item"] = pc.replace_substring_regex(texts["item"], r"(?s)^\[([^\]]+)\].*", r"\1")
    if "status" not in texts:
        return _keep_all(texts)
    is_pending = matching(
        texts["status"], "(?i)^(new|draft|ready|waiting.*|confirmed|assigned|.*available|cancel.*)$"
    )
    # Any other status becomes a code, and is rejected as unknown unless [codes] explains it.
    texts["code"] = pc.if_else(matching(texts["status"], "(?i)^done$"), "", texts["status"])
    return is_pending


def _adapt_maximo(texts: Texts) -> np.ndarray:
    """Rows without a storeroom were bought for a job, and never were stock."""
    if "entry_date" in texts:
        texts["date"] = pc.if_else(is_empty(texts["date"]), texts["entry_date"], texts["date"])
    if "from_site" in texts and "to_site" in texts:
        # A negative quantity has its direction already, at whichever end the storeroom is given.
        is_return = _is_negative(texts["quantity"]) & is_empty(texts["to_site"])
        texts["to_site"] = pc.if_else(is_return, texts["from_site"], texts["to_site"])
        texts["from_site"] = pc.if_else(is_return, "", texts["from_site"])
    storerooms = [texts[role] for role in ("site", "from_site", "to_site") if role in texts]
    return np.logical_and.reduce([is_empty(storeroom) for storeroom in storerooms])


_SAP_TYPE = "Movement Type, MvT, MvmtType, BWART, Bewegungsart, BwA"
_SAP_DATE = "Posting Date, Pstng Date, BUDAT, Buchungsdatum, Buch.dat."
_SAP_ITEM = "Material, Material Number, MATNR"
_SAP_PLANT = "Plant, Plnt, WERKS, Werk"
_SAP_DOCUMENT = "Material Document, Mat. Doc., MBLNR, Materialbeleg"
_MAXIMO = {
    "item": "ITEMNUM",
    "date": "ACTUALDATE, TRANSDATE",
    "entry_date": "TRANSDATE",
    "quantity": "QUANTITY",
}
_MAXIMO_LIMITS = "which receipts were repairs, nor backorders, nor a unit's condition"

PRESETS = (
    Preset(
        "sap",
        "SAP MB51",
        {
            "date": _SAP_DATE,
            "item": _SAP_ITEM,
            "site": _SAP_PLANT,
            "code": _SAP_TYPE,
            "quantity": "Quantity, MENGE",
            "entered_quantity": "Qty in Un. of Entry, Qty in Unit of Entry, Quantity in UnE, "
            "Qty in UnE, ERFMG",
            "entered_unit": "Unit of Entry, EUn, ERFME",
            "document": "Purchase Order, PO, EBELN, Bestellung",
            "material_document": _SAP_DOCUMENT,
            "document_line": "Material Doc.Item, Material Document Item, Item, ZEILE, Pos",
            "storage": "Storage Location, SLoc, LGORT, Lagerort, LOrt",
            "consumption": "Consumption, Cns, KZVBR",
            "side": "Debit/Credit Ind., Debit/Credit Indicator, D/C, SHKZG",
        },
        marks=(_SAP_ITEM, _SAP_TYPE, f"{_SAP_PLANT}, {_SAP_DOCUMENT}", _SAP_DATE),
        cannot_know="which receipts were repairs, nor backorders, nor the stock before its first row",
        codes=_each(
            {
                "receipt": "101, 102, 105, 106, 122, 123, 161, 162, 305, 306, 501, 502, 511, 512",
                "issue": "201, 202, 221, 222, 231, 232, 241, 242, 251, 252, 261, 262, 281, 282, 291, 292, "
                "601, 602",
                "receipt/shipment": "301",
                "shipment/receipt": "302",
                # The second line of these books stock in transit, which a later receipt books again.
                "ignore/shipment": "303, 351, 541, 641, 643",
                "shipment/ignore": "304, 352, 542, 642, 644",
                "scrap": "551, 552, 553, 554, 555, 556",
                "adjust": "309, 310, 343, 344, 349, 350, 561, 562, 563, 564, 565, 566, 701, 702, 703, 704, "
                "707, 708",
                "ignore": "103, 104, 124, 125, 311, 312, 313, 314, 315, 316, 321, 322, 323, 324, 325, 326, "
                "543, 544",
            }
        ),
        # Document numbers may start again each year.
        id_columns=("date", "material_document", "document_line"),
        adapt=_adapt_sap,
    ),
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
            "document": "Voucher #",
            "balance": "Balance Qty",
        },
        marks=("In Qty", "Out Qty", "Voucher Type"),
        cannot_know="which receipts were repairs, nor backorders; a transfer of which the export holds only "
        "the outgoing side looks like an issue",
        codes=_each(
            {
                "receipt": "Purchase Receipt, Purchase Invoice",
                "issue": "Delivery Note, Sales Invoice, POS Invoice, Asset Repair, Asset Capitalization",
                "receipt/issue": "Stock Entry, Subcontracting Receipt",
                "receipt/shipment": "Stock Transfer",
                "adjust": "Stock Reconciliation",
            }
        ),
        adapt=_adapt_erpnext,
    ),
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
            "status": "Status, State",
        },
        marks=(
            "Product",
            "Reference, Lot/Serial Number",
            "From, Source Location",
            "To, Destination Location",
        ),
        cannot_know="which receipts were repairs, nor backorders, nor what a location of your own making is",
        adapt=_adapt_odoo,
        site_pattern="(?:Physical Locations/)?([^/]*)",
    ),
    Preset(
        "maximo",
        "Maximo MATRECTRANS",
        _MAXIMO
        | {"id": "MATRECTRANSID", "code": "ISSUETYPE", "document": "PONUM", "factor": "CONVERSION"}
        | {"from_site": "FROMSTORELOC", "to_site": "TOSTORELOC"},
        marks=("ITEMNUM", "TOSTORELOC"),
        cannot_know=_MAXIMO_LIMITS,
        codes=_each(
            {"receipt": "RECEIPT, RETURN, VOIDRECEIPT", "receipt/shipment": "TRANSFER", "ignore": "INVOICE"}
        ),
        adapt=_adapt_maximo,
    ),
    Preset(
        "maximo",
        "Maximo INVTRANS",
        _MAXIMO | {"id": "INVTRANSID", "site": "STORELOC", "code": "TRANSTYPE"},
        marks=("ITEMNUM", "STORELOC", "TRANSTYPE"),
        cannot_know="why a count differed",
        codes=_each(
            {
                "adjust": "CURBALADJ, RECBALADJ, INSERTITEM",
                "ignore": "PCOUNTADJ, AVGCSTADJ, STDCSTADJ, STDRECADJ, CAPCSTADJ",
            }
        ),
        adapt=_adapt_maximo,
    ),
    Preset(
        "maximo",
        "Maximo MATUSETRANS",
        _MAXIMO
        | {"id": "MATUSETRANSID", "site": "STORELOC", "code": "ISSUETYPE", "document": "REFWO, WONUM"},
        marks=("ITEMNUM", "STORELOC", "ACTUALDATE, TRANSDATE", "QUANTITY"),
        cannot_know="whether a returned unit was unused or repaired: a return takes its issue back",
        # MATRECTRANS looks the same if it is exported with one storeroom. Its returns go out, to the vendor.
        codes={"": "issue", "ISSUE": "issue", "RETURN": "issue/receipt", "TRANSFER": "receipt/shipment"}
        | {"VOIDRECEIPT": "receipt", "INVOICE": "ignore"},
        adapt=_adapt_maximo,
    ),
)
