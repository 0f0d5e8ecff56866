"""The year's money and availability with their ranges, and the orders, as rows of the published tables."""

import numpy as np
from scipy.special import gammaincinv

from rotable.fleet import YEAR_DAYS
from rotable.models.arrays import earlier_equals, share_of
from rotable.models.stock.ownership import match
from rotable.planning.year.funding import Funded
from rotable.planning.year.needs import Needs
from rotable.planning.year.orders import SCRAP, Lines
from rotable.planning.year.outlook import Outlook
from rotable.planning.year.shelves import Fronts
from rotable.planning.year.timeline import PERIOD_DAYS, Timeline
from rotable.warehouse.context import Context

# Errors that all items share, as standard deviations: of the demand and its price, and of holes and loans.
MONEY_ERROR, SHORTAGE_ERROR = 0.02, 0.1


def _range(mean: np.ndarray, variance: np.ndarray) -> list[np.ndarray]:
    """Of a gamma law, which has the skew of a sum of a few large costs."""
    shape = np.clip(share_of(mean**2, variance), 1e-6, 1e12)
    return [np.where(variance > 0, gammaincinv(shape, end) / shape, 1) * mean for end in (0.025, 0.975)]


class Year:
    """One plan's figures. Arrays have a column for each period, and a last one for all of them."""

    def __init__(self, time: Timeline, plan: Funded, outlook: Outlook, holes_error: float) -> None:
        self.time, self.plan, self.outlook, self._holes_error = time, plan, outlook, holes_error
        self.lines = plan.orders.lines(plan.limit - plan.repair_cost.sum())
        self.periods = time.days // PERIOD_DAYS
        size = time.course.count.sum(axis=0)[1 : time.days + 1].reshape(self.periods, -1).mean(axis=1)
        self.fleet = size if size.any() else np.full(self.periods, np.nan)

    def columns(self) -> dict[str, np.ndarray]:
        prices, items = self.time.prices, self.time.fleet.items
        costs = {
            "repair_cost": (
                self._repairs(),
                self.plan.repairs.units.any(axis=1),
                self.plan.repairs.price > 0,
            ),
            "purchase_cost": (self._purchases(), self.plan.orders.units > 0, prices.is_known),
            "borrow_cost": (self._loans(), np.isfinite(items.borrow_days), ~np.isnan(items.borrow_cost)),
        }
        figures, total = {}, np.zeros((4, self.periods + 1))
        for name, (moments, is_used, is_priced) in costs.items():
            is_unknown = is_used.any() and not is_priced[is_used].any()
            figures[name] = np.array(moments) + (np.nan if is_unknown else 0)
            total += np.nan_to_num(figures[name])
        figures["total_cost"] = total + (np.nan if np.isnan(figures["repair_cost"]).all() else 0)
        columns: dict[str, np.ndarray] = {}
        for name, (planned, sure, expected, variance) in figures.items():
            low, high = (sure + end for end in _range(expected, variance))
            ends = planned, np.minimum(low, planned), np.maximum(high, planned)
            # Rounded down, so that a budget is kept to the last cent.
            columns |= {
                name + end: np.floor(each * 100 + 1e-6) / 100
                for end, each in zip(("", "_low", "_high"), ends, strict=True)
            }
        return columns | dict(
            zip(("availability", "availability_low", "availability_high"), self._availability(), strict=True)
        )

    def _moments(self, units: np.ndarray, squares: np.ndarray, noise: float) -> np.ndarray:
        """The variance of a bill, from each item's units and squared prices by period.

        Chance adds in proportion to time. The error of what was learnt from the log adds with its square.
        """
        time, pairs = self.time, self.time.fleet.pairs
        removals = time.by_item(pairs.demand_per_year)
        lumpiness = np.maximum(share_of(time.by_item(pairs.lumpiness * pairs.demand_per_year), removals), 1)
        shared = time.by_item(pairs.shared_demand_error * pairs.demand_per_year) ** 2
        error = share_of(np.maximum(time.by_item(pairs.rate_variance), shared), removals)
        days = np.append(np.full(self.periods, PERIOD_DAYS), time.days)
        thinned = np.minimum(share_of(units.sum(axis=1), time.until("removals", time.days)), 1)
        by_chance = (1 + (lumpiness - 1) * thinned + noise) @ _with_total(squares)
        return by_chance + (1 + noise) * error @ _with_total(squares) * days / YEAR_DAYS

    def _repairs(self) -> tuple[np.ndarray, ...]:
        repairs, done, cost = self.plan.repairs, self.plan.done[:, None], _with_total(self.plan.repair_cost)
        variance = self._moments(repairs.units * done, repairs.squares * done, self.time.prices.squared_cv)
        return cost, 0 * cost, cost, variance + (MONEY_ERROR * cost) ** 2

    def _purchases(self) -> tuple[np.ndarray, ...]:
        lines, price = self.lines, self.time.prices.unit
        month, cost = lines.order_day // PERIOD_DAYS, lines.quantity * price[lines.item]
        listed, firm = (
            _with_total(np.bincount(month, each, self.periods).astype(float))
            for each in (cost, cost * (lines.period + (lines.cause != SCRAP) > 0))
        )
        scrap = np.diff(self.plan.orders.expected_scrap(), axis=1, prepend=0)
        batch = self.time.fleet.pairs.order_quantity[self.time.top]
        variance = self._moments(scrap, scrap * (price**2 * batch)[:, None], 0)
        return listed, firm, _with_total(price @ scrap), variance

    def _loans(self) -> tuple[np.ndarray, ...]:
        cost = _with_total(self.outlook.loan_cost)
        error = np.hypot(SHORTAGE_ERROR, self._holes_error) * cost
        return cost, 0 * cost, cost, _with_total(self.outlook.loan_variance) + error**2

    def _availability(self) -> list[np.ndarray]:
        """Minus its logarithm is about the holes for each end item, which are given a gamma law."""
        outlook, weight = self.outlook, np.nan_to_num(self.fleet) * ~np.isnan(self.outlook.availability)

        def mean(each: np.ndarray) -> float:
            return np.nansum(each * weight) / (weight.sum() or np.nan)

        availability = np.append(outlook.availability, mean(outlook.availability))
        spread = (
            np.append(outlook.spread, mean(outlook.year_spread)) + self._holes_error**2 + SHORTAGE_ERROR**2
        )
        down = -np.log(np.clip(availability, 1e-300, 1))
        fewest, most = _range(down, spread * down**2)
        return [
            availability,
            np.minimum(np.exp(-most), availability),
            np.maximum(np.exp(-fewest), availability),
        ]


def _with_total(by_period: np.ndarray) -> np.ndarray:
    return np.concatenate([by_period, by_period.sum(axis=-1, keepdims=True)], axis=-1)


def save_years(context: Context, years: dict[str, Year]) -> None:
    today = np.datetime64(context.as_of)
    for funding, year in years.items():
        columns, first = year.columns(), today + 1 + PERIOD_DAYS * np.arange(year.periods)
        last = first + PERIOD_DAYS - 1
        whole = {"funding": [funding], "from_date": first[:1], "to_date": last[-1:]}
        whole["final_availability"] = np.array([year.outlook.final_availability])
        context.save("year_totals", whole | {name: column[-1:] for name, column in columns.items()})
        if funding == "plan":
            dates = {"from_date": first, "to_date": last, "fleet": year.fleet}
            context.save("year_plan", dates | {name: column[:-1] for name, column in columns.items()})


def save_orders(context: Context, year: Year, needs: Needs, fronts: Fronts, today: np.ndarray) -> None:
    """`today` has the units that each pair holds."""
    time, lines = year.time, year.lines
    line, pair, quantity = _destinations(time, lines, needs, year.plan, today)
    item, bought = lines.item[line], np.bincount(lines.item, lines.quantity, time.items)
    most = np.maximum(year.plan.orders.owned + bought - time.until("scrap", time.days), bought)
    gain = fronts.loss(fronts.within(np.rint(most) - bought)) - fronts.loss(fronts.within(np.rint(most)))
    # A unit fills one hole at most.
    each = np.clip(share_of(gain, fronts.by_front(bought))[fronts.front], 0, fronts.problem.weight.max())
    rows = {
        "pair": pair,
        "quantity": quantity,
        "order_day": lines.order_day[line],
        "need_day": lines.need_day[line],
        "cause": lines.cause[line],
        "lead_days": time.fleet.pairs.lead_days[time.top[item]],
        "gain_days": each[item] * quantity * PERIOD_DAYS,
        "scrap": time.until("scrap", time.days)[item],
    }
    with context.registered("ordered", rows):
        context.save_query("purchase_plan", "planning/year/purchase_plan")


def save_levels(context: Context, time: Timeline, needs: Needs, owned: np.ndarray) -> None:
    fleet, changes = time.fleet, {}
    before = np.where(
        (time.by_item(fleet.pairs.is_level_given) > 0)[time.item], fleet.pairs.stock_level, owned
    )
    for period, levels in sorted(needs.levels.items()):
        changes[int(time.starts[period])] = levels  # today's gives way to tomorrow's
    for day, levels in changes.items():
        if len(pair := np.flatnonzero(levels != before)):
            date = np.full(len(pair), np.datetime64(context.as_of) + day + 1)
            rows = {"from_date": date, "stock": levels[pair], "change": (levels - before)[pair]}
            context.save("year_levels", fleet.name_columns(pair) | rows)
        before = levels


def _destinations(
    time: Timeline, lines: Lines, needs: Needs, plan: Funded, today: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Split the lines among the sites whose levels rise, as they do. The rest is the top's."""
    levels = [needs.levels[period] for period in sorted(needs.levels)]
    steps = np.array([today, *levels, *([] if plan.extra is None else [np.maximum(plan.extra, levels[-1])])])
    # Levels that rise before an item's first purchase are filled by moves.
    is_firm, first = (lines.cause != SCRAP) | (lines.period > 0), np.full(time.items, len(levels) - 1)
    np.minimum.at(first, lines.item[is_firm], np.searchsorted(sorted(needs.levels), lines.period[is_firm]))
    steps = np.take_along_axis(steps, np.maximum(np.arange(len(steps))[:, None], first[time.item]), axis=0)
    rises = np.diff(np.maximum.accumulate(steps), axis=0)
    step, pair = np.nonzero(rises)
    unit = np.repeat(np.arange(len(pair)), rises[step, pair])
    share = (earlier_equals(unit) + 0.5) / rises[step, pair][unit]
    pair = pair[unit][np.lexsort((share, step[unit], time.item[pair[unit]]))]
    firm = np.flatnonzero(is_firm)[np.lexsort((lines.period[is_firm], lines.item[is_firm]))]
    wanted = np.bincount(lines.item[firm], lines.quantity[firm], time.items).astype(np.int64)
    pair = pair[earlier_equals(time.item[pair]) < wanted[time.item[pair]]]
    rest = wanted - np.bincount(time.item[pair], minlength=time.items)
    pair, units = np.append(pair, time.top), np.append(np.ones(len(pair), np.int64), rest)
    order = np.argsort(np.append(time.item[pair[: -time.items]], np.arange(time.items)), kind="stable")
    line, place, quantity = match(lines.quantity[firm], units[order])
    scrap = np.flatnonzero(~is_firm)
    return (
        np.append(firm[line], scrap),
        np.append(pair[order][place], time.top[lines.item[scrap]]),
        np.append(quantity, lines.quantity[scrap]),
    )
