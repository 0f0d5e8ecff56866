"""The `cyclic` stock model: stock vectors for the assemblies in `cycles` and their parts."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from rotable.fleet import Fleet
from rotable.models.cyclic.curves import Assembly, shard_rows
from rotable.models.cyclic.delays import MAX_CHECKS, Cycle
from rotable.models.stock.problem import Candidates, Problem
from rotable.models.survival import Shape
from rotable.planning.shapes import distinct_shapes
from rotable.warehouse.context import Context

Columns = dict[str, np.ndarray]

OTHER_FAMILIES = None
_FAMILIES_PER_SHARD = 50

_CAVEATS = {
    "lacks_share": "takes it as never at fault: give its failure_share in structure, or a row in cycles",
    "is_guess": "uses a default repair time for it: give its repair_days in item_sites",
    "is_sent_away": "does not use its local_repair_share, nor stock at the sites above: every repair takes "
    "the mean turn-round",
    "has_parts": "does not use the parts inside it in structure: it sees an assembly and one level of parts",
    "has_other_schedule": "does not use its every_days in cycles: a part follows its assembly's schedule",
    "has_demand": "does not use its demand_per_year: only failures found at scheduled checks count",
    "has_shop": "does not use its site's repair_servers: repair_days must include the time in the queue",
    "has_scrap": "counts its scrap_share only in the mean turn-round: a purchase is far slower than that",
    "has_unused_law": "does not use its repair law: repair times are constant, but for an assembly without "
    "parts under the exact or independent method",
}


def candidates(
    fleet: Fleet, context: Context, problem: Problem, baseline: Callable[[], np.ndarray]
) -> list[Candidates]:
    context.save_query("findings", "planning/cyclic/end_item_cycles")
    families = _families(fleet, context, problem)
    if not families:
        message = "The stock model cyclic needs rows in cycles that it can use, and has none."
        context.finding("unused_input", message)
        context.needs("stock_plan", message)
    method, lists = (
        context.settings.stock.cyclic_method,
        [[each for _, each in family] for family in families],
    )
    shards = [
        (lists[at : at + _FAMILIES_PER_SHARD], method) for at in range(0, len(lists), _FAMILIES_PER_SHARD)
    ]
    tables = [rows for shard in context.map(shard_rows, shards) for rows in shard]
    return [
        Candidates(
            pairs=np.concatenate([pairs for pairs, _ in family]),
            counted_share=np.concatenate([pairs == pairs[0] for pairs, _ in family]).astype(float),
            demand_per_day=np.concatenate([each.cycle.failures_per_day for _, each in family]),
            **rows._asdict(),
        )
        for family, rows in zip(families, tables, strict=True)
    ]


def _families(fleet: Fleet, context: Context, problem: Problem) -> list[list[tuple[np.ndarray, Assembly]]]:
    """The assemblies that the model can use, with their pairs, by family of items."""
    names = ("return_days", "induction_days", "scrap_share", "purchase_days")
    loop = {"pair": np.arange(len(problem.item))} | {name: getattr(fleet.pairs, name) for name in names}
    with context.registered("loop", loop):
        members = context.arrays("planning/cyclic/members")
    if len(members["pair"]) == 0:
        return []
    shapes, shape_of = distinct_shapes(fleet.repair_laws, len(problem.item), Shape())
    is_first = members["pair"] == members["assembly"]
    is_random = np.array([not shape.is_constant for shape in shapes])[shape_of[members["pair"]]]
    is_alone = is_first & np.append(is_first[1:], True)
    may_vary = is_alone & (context.settings.stock.cyclic_method in ("exact", "independent"))
    members["has_unused_law"] = is_random & ~may_vary
    _report_caveats(context, members)

    families = defaultdict(list)
    for rows in np.split(np.arange(len(is_first)), np.flatnonzero(is_first)[1:]):
        own = {name: column[rows] for name, column in members.items()}
        pairs = own["pair"]
        cycle = _cycle(own, shapes[shape_of[pairs[0]]] if may_vary[rows[0]] else Shape())
        if cause := _obstacle(own, cycle):
            message = f"The stock model cyclic leaves it out: {cause}."
            context.finding("unused_input", message, own["item"][0], own["site"][0])
        else:
            families[problem.family[pairs[0]]].append(
                (pairs, _assembly(problem, pairs, cycle, own["weight"][0]))
            )
    return list(families.values())


def _cycle(own: Columns, shape: Shape) -> Cycle:
    chances, days = own["probability"], own["days"]
    return Cycle(
        own["every_days"][0], own["check_days"][0], chances[0], days[0], chances[1:], days[1:], shape
    )


def _assembly(problem: Problem, pairs: np.ndarray, cycle: Cycle, weight: float) -> Assembly:
    # What a site already owns stays there.
    low = np.clip(problem.owned[pairs], problem.low[pairs], problem.high[pairs])
    return Assembly(
        cycle, np.nan_to_num(problem.price[pairs]), problem.today[pairs], low, problem.high[pairs], weight
    )


def _obstacle(own: Columns, cycle: Cycle) -> str | None:
    if own["is_shared"].any():
        return f"its part {own['item'][own['is_shared']][0]} belongs to another scheduled assembly too"
    if (total := cycle.part_probability.sum()) > cycle.failure_probability + 1e-9:
        return (
            f"its parts' chances of being at fault add up to {total:.4g}, more than its own "
            f"failure_probability of {cycle.failure_probability:.4g}, and a repair may need only one part"
        )
    if cycle.repair_days + cycle.part_days.max(initial=0) > MAX_CHECKS * cycle.every_days:
        return f"its repair_days, with a part's, span more than {MAX_CHECKS:,} times its every_days"
    return None


def _report_caveats(context: Context, members: Columns) -> None:
    for flag, caveat in _CAVEATS.items():
        rows = np.flatnonzero(members[flag])
        if len(rows):
            found = {"kind": "unused_input", "message": f"The stock model cyclic {caveat}."}
            columns = {name: [value] * len(rows) for name, value in found.items()}
            context.save("findings", columns | {name: members[name][rows] for name in ("item", "site")})
