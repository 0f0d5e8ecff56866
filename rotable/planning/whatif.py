"""A what-if's factors on the fitted figures, and how its plans differ from the published ones."""

import difflib

from rotable.errors import UsageError
from rotable.estimation.fleet import load_fleet
from rotable.planning.supply import flows_of
from rotable.schemas.settings.whatif import Factors
from rotable.warehouse.context import Context

_KINDS = {"sites": "site", "items": "part", "vendors": "vendor or shop", "end_items": "type of end item"}
# What each factor needs to find.
_NEEDS = {
    "flying": "demand",
    "depot_repair_time": "repairs at a vendor or at a site that resupplies another",
    "repair_time": "repairs",
    "ship_time": "shipping time",
    "return_time": "return leg",
}
_NEAREST = 5


def scale_fits(context: Context, factors: Factors) -> None:
    if not factors.model_fields_set:
        return
    context.build("shops", "planning/whatif/shops")
    lists = {key: _known_names(context, key, getattr(factors, key)) for key in _KINDS}
    if factors.model_fields_set.isdisjoint(_NEEDS):
        raise UsageError(
            f"whatif.{min(factors.model_fields_set)} only narrows a factor, and none is set. "
            f"Add one of {', '.join(f'whatif.{name}' for name in _NEEDS)}."
        )
    context.build("site_factors", "planning/whatif/site_factors", flying=factors.flying, **lists)
    context.build("pair_factors", "planning/whatif/pair_factors", **factors.model_dump() | lists)
    _check_reach(context, [name for name in _NEEDS if getattr(factors, name) != 1], lists)
    context.query("planning/whatif/scale_fits")


def _known_names(context: Context, key: str, given: list[str]) -> list[str]:
    """The run's own names for those given, which may be in another letter case, or a part's other number."""
    known = dict(context.query("planning/whatif/names", key=key).fetchall()) if given else {}
    folded: dict[str, set[str]] = {}
    for spelling, name in known.items():
        folded.setdefault(spelling.casefold(), set()).add(name)
    found: list[str] = []
    for name in given:
        meant = {known[name]} if name in known else folded.get(name.casefold(), set())
        if len(meant) != 1:
            raise UsageError(
                f"whatif.{key} names {name!r}, which is not a {_KINDS[key]} of the published run. "
                + _nearest(name.casefold(), folded)
            )
        found += meant
    return found


def _nearest(name: str, folded: dict[str, set[str]]) -> str:
    spellings = [spelling for spelling in folded if name in spelling][:_NEAREST]
    spellings += difflib.get_close_matches(name, folded, _NEAREST)
    spellings = spellings or difflib.get_close_matches(name, folded, _NEAREST, cutoff=0)
    names = list(dict.fromkeys(name for spelling in spellings for name in sorted(folded[spelling])))
    return f"The nearest: {', '.join(map(repr, names[:_NEAREST]))}." if names else "It has none."


def _check_reach(context: Context, changed: list[str], lists: dict[str, list[str]]) -> None:
    """Refuse factors that all fall on nothing, and note one that does so beside others."""
    if not changed:
        return
    fleet = load_fleet(context)
    pairs, flows = fleet.pairs, flows_of(fleet)
    uses = {
        "item": fleet.items.name[pairs.item],
        "site": fleet.sites.name[pairs.site],
        "is_demanded": pairs.demand_per_year > 0,
        "is_repaired": flows.repairs_per_day * pairs.repair_days > 0,
        "is_shipped": (flows.sent_per_day * pairs.ship_days > 0) & ~fleet.is_pool,
        "is_returned": flows.sent_per_day * pairs.return_days > 0,
    }
    with context.registered("uses", uses):
        reach = context.arrays("planning/whatif/reach")
    idle = [name for name in changed if not reach[name][0]]
    chosen = " and ".join(f"{key} {', '.join(names)}" for key, names in lists.items() if names)
    message = " ".join(
        f"whatif.{name} would change nothing: the published run has no {_NEEDS[name]}"
        + (f" for {chosen}." if chosen else ".")
        for name in idle
    )
    if idle == changed:
        others = [f"whatif.{name}" for name in ("repair_time", "ship_time") if reach[name][0]]
        raise UsageError(message + (f" {' or '.join(others)} would apply." if others else ""))
    if idle:
        context.note("whatif", message)


def compare(context: Context, published_model: str, factors: Factors) -> None:
    context.build("service_and_money", "planning/whatif/service_and_money")
    context.build("headline_changes", "planning/whatif/headline_changes")
    _sum_up(context)
    if factors.model_dump() != Factors().model_dump():
        _leave_out_unchecked_saving(context)
    context.build("repair_changes", "planning/whatif/repair_changes")
    models = {"published_model": published_model, "scenario_model": context.settings.stock.models[0]}
    context.build("stock_changes", "planning/whatif/stock_changes", **models)


def _sum_up(context: Context) -> None:
    rows = context.db.execute("select name, published, scenario from headline_changes where change <> 0")
    figures = {name: (before, after) for name, before, after in rows.fetchall() if name.startswith("todays_")}
    sentences = [
        text.format(*figures[name])
        for name, text in (
            (
                "todays_levels_availability",
                "Today's stock levels give {1:.2%} availability, against {0:.2%}.",
            ),
            (
                "todays_service_cost",
                "At best, today's service takes spares worth {1:,.0f}, against {0:,.0f}.",
            ),
        )
        if name in figures
    ]
    if sentences:
        context.note("whatif", " ".join(sentences))


def _leave_out_unchecked_saving(context: Context) -> None:
    """The log held the published saving down, and says nothing of a changed fleet."""
    if context.value("select exists (from published.main.findings where kind = 'model_disagrees')"):
        context.db.execute("delete from headline_changes where name = 'stock_saving'")
        context.note(
            "whatif",
            "The stock model and the log disagree about today in the published run. Trust the direction of "
            "these changes more than their size; a saving quoted for the scenario is not checked against "
            "the log.",
        )
