"""What maintenance systems call the columns of order books, stock lists and part masters.

One word means different things in different books: "Received" ends a repair and starts a loan. So each input
has its own names. Where a file has several of them for one column, the first in this order is read.
"""

from itertools import product

from rotable.loading.readers.headers import header_keys

_NUMBER = "{} number, {} no, {} nr, {} num, {} id, {} ref, {}"
_DATE = "{} date, date {}, date of {}, {} dt, dt {}, {} on, {} at, {} date time, {} datetime"
_DATES_AS_THEY_ARE = ("sent", "due", "due back", "eta", "edd", "ecd", "esd", "rcvd", "recd")


def _numbers(words: str) -> str:
    return ", ".join(form.format(word) for word, form in product(words.split(", "), _NUMBER.split(", ")))


def _dates(words: str) -> str:
    """A bare "Received" may head a date too, where a bare "Order" would not."""
    bare = [word for word in words.split(", ") if word.endswith("ed") or word in _DATES_AS_THEY_ARE]
    return ", ".join([*(form.format(w) for form, w in product(_DATE.split(", "), words.split(", "))), *bare])


_PART = "part number, part no, part nr, part num, pn, partno, component pn, component part number, mpn"
_SERIAL = f"{_numbers('serial')}, sn, ser no, part serial number, part sn, component sn, component serial"
_STATION = "station, station code, sta, stn"
_OFF = "{} off, off {}, removed {}, {} removed, {} out, old {}"
_ON = "{} on, on {}, installed {}, {} installed, fitted {}, {} fitted, replacement {}, {} in, new {}"
_PARTS, _SERIALS = ("pn", "part number", "part no", "part"), ("sn", "serial number", "serial no", "serial")
_VENDOR = "vendor name, vendor code, vendor id, vendor no, supplier, supplier name, supplier code"
_DUE = _dates(
    "promised, promise, due, due back, expected, expected return, expected delivery, estimated delivery, "
    "est return, estimated return, eta, edd, ecd, esd, commit, confirmed, target"
)
_RECEIVED = "received, receipt, rcvd, recd, recv, receive, arrival, arrived, last receipt, last received"
_CONDITION = "cond, condition code, cond code"


def _each(forms: str, words: tuple[str, ...]) -> str:
    return ", ".join(form.format(word) for form, word in product(forms.split(", "), words))


_NAMES = {
    "removals": {
        "date": _dates("removal, removed, remove, rem, off, change, component change"),
        "item": f"{_each(_OFF, _PARTS)}, {_PART}",
        "site": f"removal station, {_STATION}",
        "quantity": "qty removed, removed qty, quantity removed, qty off",
        "document": _numbers("wo, work order, removal, log page, tech log, task card, order"),
        "asset": f"{_numbers('tail')}, registration, reg, ac reg, ac registration, aircraft reg, "
        f"aircraft registration, reg no, {_numbers('asset, aircraft, ac, acft, vehicle, equipment, unit')}, "
        "fleet no, fleet number, removed from",
        "end_item": "ac type, aircraft type, acft type, fleet type, asset type, vehicle type, "
        "equipment type, ac model, aircraft model, fleet",
        "position": "pos, position code, install position",
        "serial": f"{_each(_OFF, _SERIALS)}, {_SERIAL}",
        "scheduled": "sched, is scheduled, scheduled yn, sched yn, scheduled removal, planned, "
        "sched unsched, scheduled unscheduled",
        "hours_since_install": "tsi, tsi hours, tsi hrs, tsi fh, time since install, "
        "time since installation, hours since installation, hours on wing, time on wing",
        "replaced_date": _dates("replaced, replacement, install, installed, installation, fitted, fit, inst")
        + ", date on, on date",
        "installed_serial": _each(_ON, _SERIALS),
    },
    "repair_orders": {
        "item": f"pn sent, pn out, pn off, {_PART}",
        "site": f"from station, from site, sent from, ship from, {_STATION}",
        "sent_date": _dates(
            "sent, send, shipped, ship, dispatched, dispatch, despatched, inducted, induction"
        )
        + ", date out, out date, "
        + "ro date, order date, repair order date, start date, date started, date opened, open date, date",
        "quantity": "qty sent, quantity sent",
        "document": _numbers("ro, repair order, order, po, wo"),
        "serial": f"sn sent, sn out, sn off, {_SERIAL}",
        "vendor": f"{_VENDOR}, repair vendor, repair shop, repair station, repair agency, repairer, mro, "
        "shop, workshop, sent to",
        "promised_date": _DUE,
        "returned_date": _dates(f"returned, return, back, {_RECEIVED}, completed, completion, closed, close")
        + ", actual return, actual return date, date in, in date, end date",
        "returned_site": "return site, returned to, return to, return station, returned station, "
        "receiving station, receiving site",
        "outcome": "result, disposition, repair outcome, repair result",
        "quote": "quoted, quoted cost, quoted price, quote amount, quote cost, quote price, quotation, "
        "estimate, estimated cost, est cost",
        "cost": "repair cost, actual cost, final cost, invoice amount, invoiced, invoice cost, total cost, "
        "amount, price",
    },
    "purchase_orders": {
        "item": _PART,
        "site": f"ship to, deliver to, delivery site, receiving station, {_STATION}",
        "order_date": f"{_dates('order, ordered, po, purchase, placed, issued, issue, created')}, date",
        "quantity": "qty ordered, quantity ordered, order qty, ordered qty, order quantity, ordered quantity",
        "received_quantity": _each(
            "qty {0}, {0} qty, quantity {0}, {0} quantity", ("received", "rcvd", "recd")
        ),
        "document": _numbers("po, purchase order, order"),
        "vendor": _VENDOR,
        "due_date": _DUE,
        "received_date": _dates(f"{_RECEIVED}, delivered, goods receipt, gr, actual delivery"),
        "unit_cost": "unit price, price each, cost each, net price",
    },
    "transfers": {
        "item": _PART,
        "from_site": "from station, from stn, from base, from store, from loc, ship from, shipped from, "
        "origin, origin station, sending station, sending site, source site",
        "to_site": "to station, to stn, to base, to store, to loc, ship to, shipped to, dest, "
        "destination station, receiving station, receiving site, destination site",
        "shipped_date": _dates("shipped, ship, shipment, sent, dispatched, dispatch, despatched, transfer")
        + ", date out, date",
        "quantity": "qty shipped, shipped qty, quantity shipped, qty sent",
        "received_date": f"{_dates(f'{_RECEIVED}, delivered')}, date in",
        "condition": _CONDITION,
        "serial": _SERIAL,
        "document": f"{_numbers('transfer order, transfer, shipment, sto, order')}, to no, "
        "to number, awb, waybill",
    },
    "loans": {
        "item": f"pn in, pn received, {_PART}",
        "site": f"receiving station, {_STATION}",
        "received_date": f"{_dates(f'{_RECEIVED}, borrowed, borrow, loan, loan start, start')}, "
        "date in, date",
        "kind": "loan type, type, order type, agreement type, transaction type",
        "returned_date": _dates(
            "returned, return, settled, core returned, core return, loan end, end, closed"
        )
        + ", date out",
        "returned_site": "return site, returned from, return station, returned station",
        "serial": f"sn in, sn received, {_SERIAL}",
        "document": _numbers("loan, loan order, exchange order, order, agreement"),
        "fee": "loan fee, exchange fee, fees, charge, charges, cost, total cost, amount",
    },
    "snapshots": {
        "serial": _SERIAL,
        "site": _STATION,
        "item": _PART,
        "on_hand": "qty oh, oh qty, qty in stock",
    },
    "items": {
        "item": _PART,
        "prime_item": _each("prime {0}, primary {0}, master {0}", _PARTS) + ", prime",
        "vendor": "repair vendor, repair shop, repair agency, repairer, mro",
        "essentiality": "ess, essentiality code, ess code, esc",
        "defer_days": "deferral days, mel days",
    },
}

_KEYS = {(table, role): header_keys(names) for table in _NAMES for role, names in _NAMES[table].items()}


def preferred_keys(table: str, role: str) -> tuple[str, ...]:
    return _KEYS.get((table, role), ())
