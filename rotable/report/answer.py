"""The answer in two sentences, and what changed since the last run."""

from collections.abc import Callable
from functools import cached_property, partial

from rotable.report import formats
from rotable.report.source import Row, Source

_MIN_TREND_DAYS = 180
_NEGLIGIBLE = 0.0005  # a share that rounds to 0.0 points


class Answer:
    """In availability where the fleet is known, and else in backorders."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.first_date = min(source.fit_start, source.days_back(_MIN_TREND_DAYS))
        self.trend = source.rows("fleet_trend", first_date=self.first_date)
        served = source.select("from forecasts where site is null and period = 'served'")
        by_method = {row["method"]: row for row in served}
        self.planned, self.first_come = by_method.get(source.method), by_method.get("first_come")
        coming = "from forecasts where site is null and period = 'coming' and method = $method"
        self.coming = next(iter(source.select(coming)), None)
        has_fleet = bool(self.trend) or any(row["availability"] is not None for row in served)
        self.measure = "availability" if has_fleet else "backorders"
        if not has_fleet:
            trend = source.rows("backorder_trend", first_date=self.first_date)
            # Many logs record no backorders at all, which is no evidence of plenty.
            self.trend = trend if any(day["value"] for day in trend) else []
        if not (self.planned and self.first_come and self.planned[self.measure] is not None):
            self.planned = self.first_come = self.coming = None

    @property
    def has_fleet(self) -> bool:
        return self.measure == "availability"

    @cached_property
    def today(self) -> Row | None:
        return self.trend[-1] if self.trend and self.trend[-1]["date"] == self.source.as_of else None

    @property
    def is_about_stock(self) -> bool:
        """With neither a state nor a forecast, the stock model is all there is to go by."""
        return not (self.today or self.planned)

    @property
    def is_unknown(self) -> bool:
        """Whether there is a history, and yet no figure for today."""
        return not self.today and not self.source.needs("balances")

    def text(self, value: float) -> str:
        return formats.share(value) if self.has_fleet else formats.decimal(value)

    def sentences(self) -> list[str]:
        said: tuple[str, ...]
        if self.is_about_stock:
            said = (self._stock_today(), self._outlook() or self.stock_gain(is_compared=False))
            if not self.source.has_levels and self.source.stock_plans.get("optimal", {}).get("cost"):
                said = said[::-1]
            said = (self._state(), *said)
        else:
            said = (self._state(), self._outlook() or self.stock_warning() or self.stock_gain())
        return list(filter(None, said)) or ["These inputs give no availability and no plan yet."]

    def lacking(self) -> list[str]:
        """What would complete the answer."""
        source = self.source
        causes = source.said("missing" if source.has_demand else "demand")
        causes += source.needs("balances", "fleet_availability")
        if not self.trend and not source.needs("balances"):
            causes.append("The data record no backorders.")
        return causes + ([] if self.planned else source.needs("forecasts", "repair_curve")[::-1])

    def guesses(self) -> str:
        return (
            f"No snapshot counts {formats.plural(self.source.guessed, 'item-site')}, so the stock there is "
            "guessed: it is the least that the log allows. Rows that rest on it are marked."
        )

    def stock_warning(self) -> str:
        """The first sentence of what the run said, if the log contradicts the stock model."""
        return "".join(f"{said.partition('. ')[0]}." for said in self.source.said("stock_check"))

    def stock_gain(self, is_compared: bool = True) -> str:
        current, optimal = (self.source.stock_plans.get(plan) for plan in ("current", "optimal"))
        if not optimal:
            return ""
        goals = (self.source.settings["stock"][name] for name in ("budget", "target_availability"))
        if not (optimal["cost"] or self.source.has_levels or any(goals)):
            return "A stock plan needs a budget, a target or today's stock levels."
        cost = self.money(optimal["cost"])
        start = f"The best mix of spares worth {cost}" if optimal["cost"] else "With no new spares, the plan"
        if self.source.is_owned:
            moved = self.source.value("select sum(quantity) from stock_moves where model = $stock_model")
            steps = [f"buying spares for {cost}"] * bool(optimal["cost"])
            steps += [f"moving {formats.plural(moved, 'unit')}"] if moved else []
            start = " and ".join(steps) or start
            start = start[0].upper() + start[1:]
        today = "at today's levels" if self.source.has_levels else "with no stock"
        against = f", against {service(current, is_bare=True)} {today}" if current and is_compared else ""
        low, high = optimal.get("availability_low"), optimal.get("availability_high")
        likely = "" if low is None or high is None else f" ({formats.share_range(low, high)})"
        return f"{start} would give {service(optimal)} in the long run{likely}{against}."

    def changes(self) -> list[tuple[str, str, str, str]]:
        """Each figure that both runs have: its name, its two values and their difference."""
        source, plan = self.source, self.source.plan
        now = source.headlines | {"repairs": plan["repairs"], "cost": plan["cost"]}
        before = source.previous_headlines | {"repairs": plan["repairs_before"], "cost": plan["cost_before"]}
        share = (formats.share, in_points)
        money = (self.money, partial(formats.money, currency=source.currency, is_signed=True))
        kinds: dict[str, tuple[str, Callable[[float], str], Callable[[float], str]]] = {
            "availability_now": ("Available now", *share),
            "forecast_availability": ("Expected with the plan", *share),
            "forecast_backorders": ("Backorders expected with the plan", formats.decimal, formats.signed),
            "actions_count": ("Things to do", formats.count, formats.signed),
            "actions_cost": ("Their cost", *money),
            "repair_budget": ("Repair budget", *money),
            "cost": ("Cost of the repair plan", *money),
            "repairs": ("Repairs planned", formats.count, formats.signed),
            "stock_availability": ("With the best stock levels", *share),
            "stock_cost": ("Cost of the stock plan", *money),
        }
        return [
            (label, text(before[name]), text(now[name]), difference(now[name] - before[name]))
            for name, (label, text, difference) in kinds.items()
            if now.get(name) is not None and before.get(name) is not None
        ]

    def _state(self) -> str:
        if not self.today:
            return "Availability now is unknown." if self.is_unknown else ""
        if self.has_fleet:
            known = " whose shortages are recorded" * bool(self.source.needs("fleet_availability"))
            return f"{formats.share(self.today['value'])} of the fleet{known} is available now."
        units = round(self.today["value"])
        return f"{formats.plural(units, 'unit')} {'is' if units == 1 else 'are'} on backorder."

    def _stock_today(self) -> str:
        current = self.source.stock_plans.get("current")
        if not current:
            return ""
        if self.source.has_levels:
            return f"Today's stock levels should give {service(current)}."
        return f"No stock is known today, and having none would give {service(current)}."

    def _outlook(self) -> str:
        if not (self.planned and self.first_come):
            plan = self.source.plan
            repairs = formats.plural(plan["repairs"], "repair")
            return f"The plan funds {repairs} for {self.money(plan['cost'])}." if plan["repairs"] else ""
        expected, rival = self.planned[self.measure], self.first_come[self.measure]
        if not self.has_fleet:
            return (
                f"The repair plan should leave {self.text(expected)} units on backorder, "
                f"against {self.text(rival)} with first come, first served."
            )
        gain, low, high = (self.planned[name] or 0.0 for name in ("gain", "gain_low", "gain_high"))
        if abs(gain) < _NEGLIGIBLE or low <= 0 <= high:
            lead = "about the same as"
        else:
            lead = f"{100 * abs(gain):.1f} points {'more' if gain > 0 else 'less'} than"
        start = f"From {formats.day(self.planned['from_date'])}, when its repairs arrive, the plan"
        return f"{start} should give {self.text(expected)}, {lead} first come, first served."

    def money(self, value: float) -> str:
        return formats.money(value, self.source.currency)


def in_points(difference: float) -> str:
    return f"{formats.points(difference)} points"


def service(stock_plan: Row, is_bare: bool = False) -> str:
    if stock_plan["availability"] is None:
        return formats.decimal(stock_plan["backorders"]) + ("" if is_bare else " units on backorder")
    return formats.share(stock_plan["availability"]) + ("" if is_bare else " availability")
