"""Say when demand, stock value or availability jumps against the last run's, and which file did it.

A jump is a change that matters and that chance does not explain. What chance can do is taken from the last
run, which tonight's files cannot have spoilt.
"""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from rotable import __version__
from rotable.report import formats
from rotable.schemas.settings.loading import differences
from rotable.warehouse.connection import named_rows
from rotable.warehouse.context import Context
from rotable.warehouse.history import last_run

MIN_CHANGE, MIN_POINTS, DEVIATIONS = 0.1, 0.05, 4
# A total of master data that moves by so much is no routine upkeep.
_MIN_DRIVE = 0.02
_MAX_NAMED = 3

_FLEET = "sites.fleet fleets.count structure.quantity items.per_unit"
_DEMAND = f"{_FLEET} item_sites.demand_per_year items.mtbf_hours program.hours supersessions.old_item"
_STATE = f"{_FLEET} sites.weight items.essentiality items.defer_days snapshots.backorders"
_MODEL = f"""{_DEMAND} {_STATE} item_sites.stock_level item_sites.repair_days item_sites.ship_days
    item_sites.local_repair_share sites.ship_days sites.repair_servers items.repair_cost items.scrap_share
    items.purchase_days items.pool_days items.borrow_days open_orders.quantity"""
_TOTALS = {
    "items.essentiality": "count_if(essentiality <> 'no-go')",
    "items.mtbf_hours": "sum(1 / mtbf_hours)",
    "supersessions.old_item": "count(*)",
    "snapshots.backorders": "sum(backorders) filter (date = (select max(date) from input_snapshots))",
}
_DEMAND_LOGS = "transactions removals"
_SUPPLY_LOGS = "transactions repair_orders purchase_orders transfers loans open_orders"
_AVAILABILITIES = {
    "now": ("Availability", _STATE),
    "mean": ("Past availability", _STATE),
    "long_run": ("The long-run availability of today's levels", _MODEL),
    "forecast": ("The availability forecast", _MODEL),
}


@dataclass(frozen=True)
class Jump:
    """`column` of `item_moves` shows who moved. Suspects are the `drivers`, then each group of `inputs`."""

    words: str
    column: str
    sign: float
    drivers: str
    inputs: tuple[str, ...]


def watch(context: Context, is_trial: bool) -> None:
    """Record tonight's figures, and leave a note and a finding for each jump."""
    _record(context)
    before = last_run(context.db, "store.history.", context.run_id, context.as_of, is_trial)
    if before is None or not _figures(context, before["run_id"]):
        return
    nights = _Nights(context, before)
    for jump in [*nights.demand(), *nights.stock(), *nights.availability()]:
        message = nights.describe(jump)
        context.note("jump", message)
        context.finding("jump", message)


def _record(context: Context) -> None:
    cannibalize = context.cannibalizes
    context.build(
        "temp.watched_trend", "report/fleet_trend", first_date=context.fit_start, cannibalize=cannibalize
    )
    context.save_query("watched_items", "report/jumps/items")
    context.save_query("watched_figures", "report/jumps/figures")
    totals = []
    for name in sorted(set(_MODEL.split())):
        table, column = name.split(".")
        total = _TOTALS.get(name, f'sum("{column}")')
        totals.append(f"select '{name}', coalesce({total}, 0)::float from input_{table}")
    context.db.execute(
        f"insert into watched_figures (name, value) {' union all '.join(totals)};"
        "insert into watched_files select file, max(version), arg_max(input, version) from files group by 1"
    )


def _figures(context: Context, run_id: str | None = None) -> dict[str, tuple[Any, ...]]:
    rows = "store.history.watched_figures where run_id = ?" if run_id else "watched_figures where ? is null"
    found = context.db.execute(f"select name, value, daily_noise, noise from {rows}", [run_id]).fetchall()
    return {name: tuple(figures) for name, *figures in found}


class _Nights:
    def __init__(self, context: Context, before: dict[str, Any]) -> None:
        self.context, self.before = context, before
        self.old, self.new = _figures(context, before["run_id"]), _figures(context)
        self.days = max(abs((context.as_of - before["as_of"]).days), 1)
        # Fleets drift, so runs that are weeks apart may differ by more.
        self.least = MIN_CHANGE * math.sqrt(max(self.days / 7, 1))
        context.build("temp.item_moves", "report/jumps/moves", run=before["run_id"])

    def demand(self) -> Iterator[Jump]:
        before, change, variance, step = self._sums("demand")
        # One removal moves the rate by one over the days that it rests on.
        noise = DEVIATIONS * math.sqrt(variance * self.days) + 3 * step
        noise *= 365 / min(self.old["days"][0] or 1, 180)
        if before and abs(change) > max(self.least * before, noise):
            words = _changed("Demand", before, change, formats.decimal, " removals a year")
            yield Jump(words, "demand", change, _DEMAND, (_DEMAND_LOGS, "snapshots repair_orders"))

    def stock(self) -> Iterator[Jump]:
        before, change, variance, step = self._sums("value")
        if not before or abs(change) <= self.least * before:
            return
        price, shelf = self._row("select sum(price), sum(shelf) from item_moves")
        words = _changed("The value of all stock", before, change, formats.count)
        if price / change > 0.5:
            yield Jump(words, "price", change, "", ("items", "snapshots transactions purchase_orders"))
        elif abs(change - price) > DEVIATIONS * math.sqrt(variance * self.days) + 2 * step:
            order = 1 if shelf / change > 0.5 else -1
            yield Jump(words, "value", change, "", ("snapshots", f"{_SUPPLY_LOGS} removals")[::order])

    def availability(self) -> Iterator[Jump]:
        """The first that jumps, since the others follow from it."""
        for name, (label, drivers) in _AVAILABILITIES.items():
            before, daily_noise, noise = self.old.get(name, (None,) * 3)
            now = self.new.get(name, (None,))[0]
            if before is None or (now is None and name != "now"):
                continue
            growth = self.days if name == "mean" else math.sqrt(self.days)
            if now is None:
                words = f"{label} went from {formats.share(before)} to unknown"
            elif abs(now - before) > max(MIN_POINTS, min((daily_noise or 0) * growth, noise)):
                words = f"{label} jumped from {formats.share(before)} to {formats.share(now)}"
            else:
                continue
            logs = (_DEMAND_LOGS, "snapshots") if drivers == _STATE else ("snapshots", _DEMAND_LOGS)
            yield Jump(words, "short", before - (now or 0), drivers, (*logs, _SUPPLY_LOGS))
            return

    def describe(self, jump: Jump) -> str:
        moved = self.context.db.execute(
            f"select item, $sign * {jump.column} as move, move / sum(move) over () from item_moves "
            "where move > 0 order by move desc, item limit 20",
            {"sign": math.copysign(1, jump.sign)},
        ).fetchall()
        is_one = moved and moved[0][2] > 0.5 and jump.column != "short"
        mostly = f", mostly at item {moved[0][0]}" if is_one else ""
        cause = self._cause(jump, [item for item, *_ in moved])
        return f"{jump.words} since the run as of {self.before['as_of']}{mostly}. {cause}"

    def _cause(self, jump: Jump, items: list[str]) -> str:
        files = self.context.query("report/jumps/files", run=self.before["run_id"], items=items or [""])
        changed = named_rows(files)
        settings = differences(
            json.loads(self.before["settings"]), json.loads(self.context.settings.public_json())
        )
        others = [f"the setting {key} changed" for key in list(settings)[:_MAX_NAMED]]
        others += [f"Rotable {__version__} is new"] * (self.before["version"] != __version__)
        if not changed:
            return f"No file is new{', but ' if others else ''}{' and '.join(others)}."
        names = [
            file["file"] + " (withdrawn)" * file["is_gone"]
            for file in self._suspects(jump, changed) or changed
        ]
        rest = f" or one of {len(names) - _MAX_NAMED:,} more" if len(names) > _MAX_NAMED else ""
        also = f" Also, {' and '.join(others)}." if others else ""
        return f"The likely cause is {' or '.join(names[:_MAX_NAMED])}{rest}: check it before you act.{also}"

    def _suspects(self, jump: Jump, changed: list[dict[str, Any]]) -> list[dict[str, Any]]:
        drives = {}
        for name in jump.drivers.split():
            old, new = self.old.get(name, self.new[name])[0], self.new[name][0]
            drives[name] = abs(new - old) / (max(abs(new), abs(old)) or 1)
        strongest = max(_MIN_DRIVE, max(drives.values(), default=0) / 2)
        driven = " ".join(name.partition(".")[0] for name, drive in drives.items() if drive >= strongest)
        latest = [file for file in changed if file["last_date"] == self.context.as_of]
        if latest and jump.column == "demand" and jump.sign < 0 and self.days > 1 and not driven:
            return latest  # by moving the as-of day, they added days without demand
        for inputs in (driven, *jump.inputs):
            if found := [file for file in changed if file["input"] in inputs.split()]:
                most = max(file["units"] for file in found)
                found = [file for file in found if file["is_gone"] or file["units"] >= most / 2]
                return sorted(found, key=lambda file: (not file["is_gone"], -file["units"]))
        return []

    def _sums(self, name: str) -> tuple[float, ...]:
        return self._row(
            f"select sum({name}_before), sum({name}), sum({name}_variance), max({name}_step) from item_moves"
        )

    def _row(self, sql: str) -> tuple[float, ...]:
        return tuple(value or 0.0 for value in self.context.db.execute(sql).fetchall()[0])


def _changed(label: str, before: float, change: float, text: Any, unit: str = "") -> str:
    return f"{label} jumped from {text(before)} to {text(before + change)}{unit} ({change / before:+,.0%})"
