"""What people call each column."""

import re
import unicodedata

from rotable.schemas.inputs import MAX_NODES

_DATE = (
    "transaction date, trans date, txn date, trx date, posting date, movement date, event date, datetime, "
    "date time, timestamp"
)
_ITEM = (
    "item number, item no, item id, item code, itemnum, part, part number, part no, part num, part id, pn, "
    "part code, nsn, stock number, stock no, stock code, sku, material, material number, material no, "
    "material code, product, product code, product id, article, article number"
)
_SYNONYMS = {
    "date": f"{_DATE}, snapshot date, count date, stock date, as of, as of date, day",
    "item": _ITEM,
    "site": "site name, site code, site id, base, location, loc, warehouse, plant, storeroom, "
    "station, facility, location code, location id, warehouse code, whse, plant code, store",
    "code": "transaction code, trans code, txn code, transaction type, trans type, txn type, movement type, "
    "movement code, trx type, trx code, movement, transaction, tric, event, event type, action, "
    "action code, type",
    "quantity": "qty, qnty, quantity moved, moved quantity, qty moved, moved qty, moved, quantity done, "
    "qty done, transaction quantity, trans qty, txn qty, trx qty, quantity per parent, qpa",
    "quantity_in": "qty in, in qty, in quantity, in",
    "quantity_out": "qty out, out qty, out quantity, out",
    "from_site": "from, from location, source, source location, from warehouse",
    "to_site": "to, to location, destination, destination location, to warehouse",
    "id": "transaction id, trans id, txn id, row id, record id",
    "condition": "cond, condition code, cond code, item condition, stock condition",
    "document": "document number, document no, doc, doc no, doc number, job, job number, work order",
    "other_site": "other location, other base, counterparty",
    "unit": "uom, unit of measure, unit of issue",
    "on_hand": "qty on hand, quantity on hand, on hand qty, on hand quantity, stock on hand, qoh, "
    "soh, balance, on hand balance, stock, in stock, quantity, qty",
    "backorders": "backorder, backordered, due out, due outs, backorder qty, backorder quantity, "
    "qty backordered",
    "kit_on_hand": "kit qty, kit quantity, kit stock",
    "description": "desc, name, item name, part name, item description, part description, "
    "material description, nomenclature",
    "unit_cost": "unit price, price, cost, purchase price, purchase cost",
    "repair_cost": "repair price, cost of repair",
    "per_unit": "qpa, quantity per aircraft, quantity per end item",
    "purchase_days": "purchase lead time days, lead time days",
    "parent": "parent site, parent item, parent part",
    "child": "child item, child part, component",
    "fleet": "fleet size, aircraft",
    "stock_level": "authorized level, authorised level",
    "demand_per_year": "annual demand, yearly demand",
    "ship_days": "shipping days, transit days",
    "due_date": "due, expected date, delivery date, eta",
    "from_date": "from, start, start date",
    "to_date": "to, end, end date",
    "hours": "flying hours, flight hours, operating hours",
    "old_item": "old, old part, old part number, old number",
    "new_item": "new, new part, new part number, new number, superseded by, replaced by",
    **{f"rho_{node}": f"ρ{node}" for node in range(1, MAX_NODES + 1)},
}
# A header may end in these and still be the same column: "Unit cost (USD)". "(weeks)" would not be.
_HARMLESS_NOTE = re.compile(r"[(\[]([$€£¥]|usd|eur|gbp|chf|cad|aud|brl|units?|ea|each|pcs|utc)[)\]]$")


def header_key(header: str) -> str:
    """A header without its letter case, spacing and punctuation."""
    text = _HARMLESS_NOTE.sub("", unicodedata.normalize("NFKC", header).casefold().strip())
    text = text.lstrip("#") or text  # a header written as a comment
    return re.sub(r"[\W_]", "", text.replace("#", "no").replace("%", "percent"))


def header_keys(headers: str) -> tuple[str, ...]:
    return tuple(header_key(header) for header in headers.split(", "))


SYNONYMS = {role: header_keys(names) for role, names in _SYNONYMS.items()}
