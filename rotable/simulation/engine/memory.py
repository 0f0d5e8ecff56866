"""The engine's tables, and how compiled code reaches their rows.

NumPy owns all memory. The engine gets one WORLD record that holds each table's address, so a call passes
one pointer and counts no references, which makes it both quick to compile and quick to run. Nothing is
bounds-checked here: the callers check every index that they put in, and keep spare rows ahead of the engine.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.cgutils import ir
from numba.extending import intrinsic, register_jitable

Row = Any  # a record of one of the types below, by reference
Function = TypeVar("Function", bound=Callable[..., Any])


def routine(function: Function) -> Function:
    """Compile into the kernel that calls it."""
    return cast(Function, register_jitable(error_model="numpy", no_cfunc_wrapper=True)(function))


def _record(**names_by_type: str) -> np.dtype:
    types = {"real": "f8", "key": "u8", "long": "i8", "whole": "i4", "small": "i1", "flag": "?"}
    queue = np.dtype([("head", "i4"), ("tail", "i4")], align=True)
    columns = [
        (name, types.get(kind, queue)) for kind, names in names_by_type.items() for name in names.split()
    ]
    return np.dtype(columns, align=True)


PAIR = _record(
    real="""touched waiting_area holes_area on_hand_area net_square_area
        mean_gap rate_cv batch_parameter local_repair_share repair_days ship_days return_days
        induction_days outside_days scrap_share purchase_days repair_cost
        defer_days borrow_days repair_priority""",
    key="stream gap_key unit_key spare_key place_key",
    long="first_bin first_place requests filled",
    queue="request_queue carcass_queue voucher_queue order_queue batch_queue",
    whole="""id site parent sibling stock_level profile demand_law repair_law ship_law bins installed
        home grounding loans
        order_quantity repair_batch first_part last_part first_link last_link
        on_hand waiting holes owed on_order surplus in_repair in_service in_transit returning carcasses
        awaiting_induction to_order to_repair batch_left removals funded_repairs""",
    flag="repairs_need_funds outside_needs_funds is_placed",
)
# A unit, an order or a backorder: on the agenda, or in one queue. Row 0 stands for none.
JOB = _record(
    real="since",
    key="key",
    long="document",
    whole="id next pair source target lender assembly missing",
    small="stage repaired_here standing",
    flag="is_carcass is_outside is_under_way has_waited has_gathered",
)
SITE = _record(
    real="lateral_days cut_off_from cut_off_to touched busy_area holes_area waited",
    long="repairs",
    queue="shop_queue",
    whole="servers busy holes",
)
FLEET = _record(
    real="touched up cannibalized_up area cannibalized_area log_whole holes",
    whole="count first_level down hopeless lacking stuck shortages",
)
# A pair grounds a fleet, which has this share of it.
LINK = _record(real="share", whole="fleet per_unit tolerated holes", flag="is_fixed is_placed")
PLACE = _record(whole="position holes")
END_ITEM = _record(whole="lacking stuck")  # the placed parts that ground it, and the fixed ones among them
PART = _record(real="share", whole="pair")
LAW = _record(real="shape scale", whole="first size", small="family")
EVENT = _record(real="time", long="subject")  # a job, or the complement of a pair whose next demand it is
COMMAND = _record(real="time", long="quantity", whole="pair target", small="stage repaired_here")
ENTRY = _record(
    real="time",
    long="document",
    whole="pair other_pair on_hand backorders",
    small="code",
    flag="is_serviceable",
)
BIN = _record(real="days requests")
CELL = _record(real="value")

TABLES = {
    "pairs": PAIR, "jobs": JOB, "sites": SITE, "fleets": FLEET, "links": LINK, "parts": PART, "laws": LAW,
    "agenda": EVENT, "commands": COMMAND, "entries": ENTRY, "places": PLACE, "end_items": END_ITEM,
    "samples": CELL, "factors": CELL, "bins": BIN, "levels": CELL, "daily": CELL,
}  # fmt: skip
WORLD = _record(
    real="now until end next_day step_days budget spare_repairs spent",
    key="seed",
    long=" ".join(TABLES)
    + """ pair_count site_count fleet_count steps pairs_started command_count next_command
        agenda_size jobs_used job_limit free_job entry_count entry_limit daily_count documents events
        dispatch priority rows_per_event""",
    flag="""finite_fleet cannibalize batches_stay_together random_demand demands_only by_day logging
        settle forget""",
)


def _accessor(table: str) -> Callable[[Row, int], Row]:
    row_type = numba.from_dtype(TABLES[table])
    offset = numba.from_dtype(WORLD).offset(table)

    def row_at(_typing_context: Any, world: Any, index: Any) -> Any:
        def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            pointer = context.get_value_type(row_type)
            field = numba.core.cgutils.get_record_member(builder, arguments[0], offset, pointer)
            return builder.gep(builder.load(field), [arguments[1]])

        return row_type(world, numba.int64), generate

    return cast(Callable[[Row, int], Row], intrinsic(row_at))


@intrinsic
def prefetch(_typing_context: Any, row: Any) -> Any:
    """Have the processor start to load a row that will soon be needed."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        flags = [context.get_constant(numba.int32, flag) for flag in (0, 3, 1)]  # to read, to keep, data
        for offset in range(0, row.size + 32, 64):
            address = numba.core.cgutils.pointer_add(
                builder, arguments[0], offset, numba.core.cgutils.voidptr_t
            )
            kind = ir.FunctionType(ir.VoidType(), [each.type for each in (address, *flags)])
            builder.call(
                builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind), [address, *flags]
            )

    return numba.void(row), generate


pair_at = _accessor("pairs")
job_at = _accessor("jobs")
site_at = _accessor("sites")
fleet_at = _accessor("fleets")
link_at = _accessor("links")
place_at = _accessor("places")
end_item_at = _accessor("end_items")
part_at = _accessor("parts")
law_at = _accessor("laws")
event_at = _accessor("agenda")
command_at = _accessor("commands")
entry_at = _accessor("entries")
sample_at = _accessor("samples")
factor_at = _accessor("factors")
bin_at = _accessor("bins")
level_at = _accessor("levels")
daily_at = _accessor("daily")

# A job's stage says what happens to it next, or what it is waiting as.
(
    FREE, REMOVED, PART_REMOVED, CARCASS_ARRIVES, WAIT_ENDS, READY, REPAIRED, ARRIVES,
    TO_SEND_UP, TO_REPLACE, TO_REPAIR, HOLE, ASSEMBLY_HOLE, ORDER, UNFUNDED,
    SEND, FUND, SPEND, LAPSE, START_HOLE, START_ORDER, START_CARCASS, START_REPAIR, START_TRANSIT,
) = range(24)  # fmt: skip
HOLE_AGES = -1  # the stage of a reminder that a hole's deferral runs out, or its loan comes
DEFERRED, GROUNDING, LENT = range(3)  # how a hole stands; a loan keeps its place until a unit settles it
ISSUE, BACKORDER, RELEASE, TURN_IN, RECEIPT, SHIPMENT, INDUCT, SCRAP = range(8)  # as in results.CODES
DRAWN = -1  # a failure that is only listed; its condition says whether it is repaired on site
EXPONENTIAL, CONSTANT, GAMMA, LOGNORMAL, WEIBULL, NORMAL, EMPIRICAL = range(7)  # as in system.FAMILIES
RULES = ("first_come", "neediest", "shortest")
FIRST_COME, NEEDIEST, SHORTEST, NEEDIEST_SITE, FOR_TARGET, HIGHEST = range(6)
NONE = np.int32(-1)
