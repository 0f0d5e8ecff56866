"""Maximo: the tables MATRECTRANS, INVTRANS and MATUSETRANS, and the balances in INVBALANCES."""

import numpy as np
import pyarrow.compute as pc

from rotable.loading.readers.cells import matching
from rotable.loading.readers.systems.export import Export
from rotable.loading.readers.systems.preset import Preset, by_code
from rotable.schemas.settings.reading import TRANSFER

# The topic under which a file tells what it called each storeroom whose name two sites use.
SHARED_STOREROOMS = "shared storerooms"
# Each column that names a storeroom, and the column with its SITEID.
_STOREROOMS = {"site": "site_id", "to_site": "site_id", "from_site": "from_site_id"}
_RECEIVED = "RECEIPT, RETURN, VOIDRECEIPT, SHIPRECEIPT, VOIDSHIPRECEIPT"
_SHIPPING, _UNSHIPPING = "SHIPTRANSFER, SHIPRECEIPT", "SHIPCANCEL, VOIDSHIPRECEIPT"


def _adapt_movements(export: Export) -> None:
    export.put("date", export.is_blank("date"), export["entry_date"])
    export.read_own_conditions("condition_code", "from_condition_code")
    is_shipment = export.is_one_of("code", f"{_SHIPPING}, {_UNSHIPPING}")
    if is_shipment.any():  # the type gives the direction, whatever the sign
        signs = np.where(export.is_one_of("code", _UNSHIPPING), -1, 1)
        export.put_numbers("quantity", is_shipment, np.abs(export.numbers("quantity")) * signs)
        export.put("document", is_shipment & export.has("shipment"), export["shipment"])
    export.put("from_site_id", ~export.has("from_site_id"), export["site_id"])
    if "from_site" in export and "to_site" in export:
        # A negative quantity has its direction already, at whichever end the storeroom is given.
        is_return = export.is_negative() & export.is_blank("to_site") & ~is_shipment
        export.put("to_site", is_return, export["from_site"])
        export.put("site_id", is_return, export["from_site_id"])
        export.put("from_site", is_return, "")
    _leave_out_holding(export)
    # Rows without a storeroom were bought for a job, and never were stock.
    export.ignore(export.is_blank(*_STOREROOMS))
    _tell_storerooms_apart(export)


def _adapt_balances(export: Export) -> None:
    export.read_own_conditions("condition_code")
    export.ignore(_is_holding(export, "site"))
    _tell_storerooms_apart(export)
    if "condition" in export:  # the table lists every condition, so no failed row means none
        export["unserviceable"] = pc.if_else(export.has("on_hand"), "0", "")


def _leave_out_holding(export: Export) -> None:
    """Units that wait for inspection or a serial number reach a shelf only by their TRANSFER."""
    is_waiting = export.is_one_of("status", "WINSP, WASSET") & export.is_one_of("code", _RECEIVED)
    export.tell("receives for inspection", is_waiting & export.has("to_site"), export.plain("to_site"))
    is_stored = export.is_one_of("code", "TRANSFER") & export.has("to_site")
    export.tell("stores", is_stored, export.plain("to_site"))
    export.tell("stores", export.is_one_of("code", "ISSUE") & export.has("site"), export.plain("site"))
    export.ignore(is_waiting | _is_holding(export, "site"))
    if "to_site" in export:
        is_to_holding = _is_holding(export, "to_site")
        export.ignore(is_to_holding & export.is_one_of("code", _RECEIVED))
        export.put("to_site", is_to_holding, "")
        export.put("from_site", _is_holding(export, "from_site"), "")


def _is_holding(export: Export, role: str) -> np.ndarray:
    names = export.plain(role)
    is_open = export.has(role) & ~export.is_located(names)
    is_holding = export.count("receives for inspection", is_open, names) > 0
    is_holding &= export.count("stores", is_holding, names) == 0
    is_named = matching(names, "(?i)holding|(^|[^a-z])hold($|[^a-z])")
    if is_named.any():  # a ship has a hold too, but that issues parts
        is_named &= export.count("stores", is_named & is_open, names) == 0
    own = [name for name, meaning in export.parser.settings.codes.items() if meaning in ("receipt", TRANSFER)]
    return is_open & (is_holding | is_named | export.is_one_of(role, ", ".join(own)))


def _tell_storerooms_apart(export: Export) -> None:
    """A name that two SITEIDs use is two stocks, each called SITEID/name."""
    roles = [role for role in _STOREROOMS if role in export]
    for role in roles:
        is_given = export.has(role) & export.has(_STOREROOMS[role]) & ~export.status.is_ignored
        export.tell("sites of storerooms", is_given, export.plain(role), export.plain(_STOREROOMS[role]))
    for role in roles:
        names, has_site = export.plain(role), export.has(_STOREROOMS[role])
        in_full = pc.binary_join_element_wise(export.plain(_STOREROOMS[role]), names, "/")
        is_open = export.has(role) & ~export.is_located(names)
        is_shared = export.count("sites of storerooms", is_open, names) > 1
        export.tell(SHARED_STOREROOMS, is_shared, pc.if_else(has_site, in_full, names))
        export.put(role, has_site & is_open & (is_shared | export.is_located(in_full)), in_full)


_SHARED = {"item": "ITEMNUM", "site_id": "SITEID", "condition_code": "CONDITIONCODE"}
_MOVEMENT = _SHARED | {"date": "ACTUALDATE, TRANSDATE", "entry_date": "TRANSDATE", "quantity": "QUANTITY"}
_LIMITS = "backorders, nor, without [conditions], which units had failed and which were repaired"

PRESETS = (
    Preset(
        "maximo",
        "Maximo MATRECTRANS",
        _MOVEMENT
        | {"id": "MATRECTRANSID", "code": "ISSUETYPE", "document": "PONUM", "shipment": "SHIPMENTNUM"}
        | {"from_site": "FROMSTORELOC", "to_site": "TOSTORELOC", "status": "STATUS"}
        | {"from_site_id": "FROMSITEID", "from_condition_code": "FROMCONDITIONCODE"}
        # QUANTITY is already in the unit of issue.
        | {"entered_quantity": "RECEIPTQUANTITY", "entered_factor": "CONVERSION"},
        marks=("ITEMNUM", "TOSTORELOC"),
        cannot_know=_LIMITS,
        codes=by_code(
            {
                "receipt": _RECEIVED,
                "shipment": "SHIPTRANSFER, SHIPCANCEL",
                "receipt/shipment": "TRANSFER",
                "ignore": "INVOICE",
            }
        ),
        adapt=_adapt_movements,
        places={"courier": TRANSFER},
    ),
    Preset(
        "maximo",
        "Maximo INVTRANS",
        _MOVEMENT | {"id": "INVTRANSID", "site": "STORELOC", "code": "TRANSTYPE"},
        marks=("ITEMNUM", "STORELOC", "TRANSTYPE"),
        cannot_know="why a count differed",
        codes=by_code(
            {
                "adjust": "CURBALADJ, RECBALADJ, INSERTITEM",
                "ignore": "PCOUNTADJ, AVGCSTADJ, STDCSTADJ, STDRECADJ, CAPCSTADJ",
            }
        ),
        adapt=_adapt_movements,
    ),
    Preset(
        "maximo",
        "Maximo MATUSETRANS",
        _MOVEMENT
        | {"id": "MATUSETRANSID", "site": "STORELOC", "code": "ISSUETYPE", "document": "REFWO, WONUM"},
        marks=("ITEMNUM", "STORELOC", "ACTUALDATE, TRANSDATE", "QUANTITY"),
        cannot_know=_LIMITS,
        # MATRECTRANS looks the same if it is exported with one storeroom. Its returns go out, to the vendor.
        codes={"": "issue", "ISSUE": "issue", "RETURN": "issue/receipt", "TRANSFER": "receipt/shipment"}
        | {"VOIDRECEIPT": "receipt", "INVOICE": "ignore"},
        adapt=_adapt_movements,
    ),
    Preset(
        "maximo",
        "Maximo INVBALANCES",
        _SHARED | {"date": "Date", "site": "LOCATION", "on_hand": "CURBAL"},
        marks=("ITEMNUM", "LOCATION", "CURBAL"),
        table="snapshots",
        cannot_know="backorders, nor units in repair",
        adapt=_adapt_balances,
    ),
)
