"""From the rows of `repair_options` to each item's choices."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rotable.errors import RotableError
from rotable.fleet import Fleet
from rotable.models.stock.repair_level import Choices, Today, Way
from rotable.warehouse.context import Context

DISCARD, OUTSIDE = "discard", "outside"


class Option(NamedTuple):
    """A row of the input, or one that Rotable adds, whose days and cost are then today's."""

    site: str
    days: float = np.nan
    cost: float = np.nan
    fixed_cost: float = 0.0
    shared_by: str | None = None
    place: str = ""  # its file and line


class Choice(NamedTuple):
    item: int
    way: Way
    is_today: bool
    options: dict[int, Option]  # by the pair that it acts at


def read_options(fleet: Fleet, context: Context, now: Today) -> dict[int, list[Option]]:
    """The options of each item that has demand."""
    rows = context.query("planning/stock/repair_options").fetchall()
    _check_shared_costs([Option(*row[2:]) for row in rows])
    in_demand = set(fleet.pairs.item[now.echelon >= 0].tolist())
    options: dict[int, list[Option]] = defaultdict(list)
    unused: dict[str, str] = {}
    for item, name, *cells in rows:
        option = Option(*cells)
        if item not in in_demand:
            unused.setdefault(name, option.place)
        elif option.site == DISCARD and any(other.site == DISCARD for other in options[item]):
            raise RotableError(f"{option.place}: {name} has a second row for {DISCARD}. Keep one.")
        else:
            options[item].append(option)
    for name, place in unused.items():
        message = f"{place}: no site has any demand for this item, so its repair options are not used."
        context.finding("unused_repair_option", message, name)
    return options


def _check_shared_costs(options: list[Option]) -> None:
    first: dict[str, Option] = {}
    for option in options:
        if option.shared_by is not None:
            other = first.setdefault(option.shared_by, option)
            if other.fixed_cost != option.fixed_cost:
                raise RotableError(
                    f"{option.place}: fixed_cost is {option.fixed_cost:,.10g} for {option.shared_by}, but "
                    f"{other.fixed_cost:,.10g} in {other.place}. It is paid once: give the whole cost in "
                    "each row that shares it, or in one of them."
                )


def choices_of(
    fleet: Fleet, now: Today, item: int, options: list[Option], vendor: str | None
) -> Iterator[Choice]:
    """The item's sites of one echelon are one choice. Today's way and discard are always among them."""
    pairs, way = _pairs_of(fleet, now, item), Way(now.way[item])
    pair_at = dict(zip(fleet.sites.name[fleet.pairs.site[pairs]], pairs.tolist(), strict=True))
    tops = pairs[fleet.pairs.parent[pairs] < 0].tolist()
    shops = {option.site: option for option in options if option.site not in pair_at}
    discard = shops.pop(DISCARD, Option(DISCARD))
    own = {pair_at[option.site]: option for option in options if option.site in pair_at}

    is_busy = (now.echelon[pairs] == now.way_echelon[item]) & (now.repairs_per_day[pairs] > 0)
    busy = tops if way == Way.OUTSIDE else pairs[is_busy].tolist()
    # A vendor's repairs for a top site count among that site's own, so the log has to tell them apart.
    vendor = None if vendor in pair_at or vendor == DISCARD else vendor
    if way == Way.OUTSIDE or (way == Way.OWN_SITES and vendor and set(busy) <= set(tops)):
        name = vendor or OUTSIDE
        yield Choice(item, way, True, dict.fromkeys(busy, shops.pop(name, Option(name))))
    elif way == Way.OWN_SITES:
        yield Choice(item, way, True, {pair: own.pop(pair, Option(fleet.names(pair)[1])) for pair in busy})

    for echelon in np.unique(now.echelon[list(own)]):
        yield Choice(
            item, Way.OWN_SITES, False, {p: each for p, each in own.items() if now.echelon[p] == echelon}
        )
    for option in shops.values():
        yield Choice(item, Way.OUTSIDE, False, dict.fromkeys(tops, option))
    yield Choice(item, Way.DISCARD, way == Way.DISCARD, dict.fromkeys(tops, discard))


def _pairs_of(fleet: Fleet, now: Today, item: int) -> np.ndarray:
    pairs = np.arange(*np.searchsorted(fleet.pairs.item, [item, item + 1]))
    return pairs[now.echelon[pairs] >= 0]


def as_arrays(fleet: Fleet, now: Today, choices: list[Choice]) -> tuple[Choices, list[Option | None]]:
    """The choices for the model, and the option that acts at each copied pair."""
    copies = [_pairs_of(fleet, now, choice.item) for choice in choices]
    acting = [
        choice.options.get(pair)
        for choice, pairs in zip(choices, copies, strict=True)
        for pair in pairs.tolist()
    ]
    item, way, is_today = (np.array(column) for column in list(zip(*choices, strict=True))[:3])
    arrays = Choices(
        item,
        way,
        is_today,
        choice=np.repeat(np.arange(len(choices)), list(map(len, copies))),
        pair=np.concatenate(copies),
        is_chosen=np.array([option is not None for option in acting]),
        days=np.array([option.days if option else np.nan for option in acting]),
    )
    return arrays, acting
