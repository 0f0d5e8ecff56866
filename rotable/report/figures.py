"""The first screen's figures: now, the worst site, the forecast, and what changed."""

from collections.abc import Iterator
from dataclasses import dataclass

from rotable.report import formats
from rotable.report.answer import Answer, in_points, service
from rotable.report.source import Row
from rotable.report.tables import Table

_CHANGES = {"availability_now": "availability", "forecast_availability": "forecast"}


@dataclass(frozen=True)
class Figure:
    label: str
    value: str
    detail: str
    link: str
    style: str = ""


def figures(answer: Answer, tables: dict[str, Table]) -> list[Figure]:
    ahead = _stock(answer) if answer.is_about_stock else _forecast(answer)
    return [*_now(answer), *_worst(answer, tables), *ahead, _changed(answer, tables["action_kinds"].rows)]


def _now(answer: Answer) -> Iterator[Figure]:
    today = answer.today
    if today and answer.has_fleet:
        detail = "" if abs(today["up"] - round(today["up"])) < 1e-9 else "about "
        detail += f"{formats.count(today['up'])} of {formats.plural(today['fleet'], 'end item')}"
        detail += ", before weighting the sites" if today["is_weighted"] else ""
        if (mean := answer.source.headlines.get("availability_observed")) is not None:
            detail += f"\nrecent average {formats.share(mean)}"
        yield Figure("Available now", formats.share(today["value"]), detail, "fleet", "seen")
        return
    if today:
        yield Figure("On backorder now", formats.count(today["value"]), "units, where they are used", "parts")
    elif answer.is_unknown:
        yield Figure("Available now", "Unknown", "The note below says what it needs.", "fleet")
    if (shelves := answer.source.rows("shelves")[0])["pairs"]:
        detail = f"of {formats.count(shelves['pairs'])} counted"
        detail += f" and in use\n{formats.plural(shelves['days'], 'empty-shelf day')} in the fit window"
        yield Figure("Empty shelves now", formats.count(shelves["empty"]), detail, "parts")


def _worst(answer: Answer, tables: dict[str, Table]) -> Iterator[Figure]:
    sites, types = (
        [row for row in tables[name].rows if row["availability_now"] is not None]
        for name in ("sites", "fleet_types")
    )
    if sites:
        worst = sites[0]
        if len(sites) > 1 or len(types) < 2:
            label, name = "Worst site" if len(sites) > 1 else "The only site with a fleet", worst["site"]
        else:
            worst = types[0]
            label, name = "Worst site and type", f"{worst['site']} {worst['end_item']}"
        detail = f"{formats.share(worst['availability_now'])} of {formats.plural(worst['fleet'], 'end item')}"
        if (mean := worst["availability_observed"]) is not None:
            detail += f"\nrecent average {formats.share(mean)}"
        yield Figure(label, formats.clip(name, 40), detail, "fleet", "name")
    elif answer.today:
        for worst in answer.source.rows("shortest_site"):
            detail = f"{formats.plural(worst['short'], 'unit')} on backorder"
            yield Figure("Worst site", formats.clip(worst["site"], 40), detail, "parts", "name")


def _forecast(answer: Answer) -> Iterator[Figure]:
    if forecast := answer.coming:
        mean, low, high = (forecast[answer.measure + part] for part in ("", "_low", "_high"))
        ends = (
            formats.share_range(low, high)
            if answer.has_fleet
            else f"{answer.text(low)} to {answer.text(high)}"
        )
        days = formats.plural((forecast["to_date"] - forecast["from_date"]).days + 1, "day")
        detail = f"95% range {ends}\nif the repair plan is followed"
        label = f"{'Forecast' if answer.has_fleet else 'Backorders'}, next {days}"
        yield Figure(label, answer.text(mean), detail, "forecasts", "plan")


def _stock(answer: Answer) -> Iterator[Figure]:
    source = answer.source
    for name, label, style in (("current", source.levels_name, "rival"), ("optimal", "Recommended", "plan")):
        if plan := source.stock_plans.get(name):
            detail = "units on backorder" if plan["availability"] is None else "available"
            detail += ", by the model"
            if plan["cost"]:
                detail += f"\nwith {'new ' * source.is_owned}spares worth {answer.money(plan['cost'])}"
            yield Figure(label, service(plan, is_bare=True), detail, "stock", style)


def _changed(answer: Answer, kinds: list[Row]) -> Figure:
    source = answer.source
    if not source.previous:
        return Figure("What changed", "First run", "Changes show from the next one.", "changes", "name")
    now, before = source.headlines, source.previous_headlines
    changes = {
        name: in_points(now[name] - before[name]) for name in _CHANGES if name in now and name in before
    }
    lines = [f"{_CHANGES[name]} {change}" for name, change in changes.items()]
    lines.insert(0, formats.plural(sum(kind["new_lines"] for kind in kinds), "new action"))
    if settings := source.changed_settings():
        lines.append(f"{formats.plural(len(settings), 'setting')} changed")
    since = (
        "the last run" if source.previous["as_of"] == source.as_of else formats.day(source.previous["as_of"])
    )
    return Figure(f"Changed since {since}", lines[0], "\n".join(lines[1:]), "changes", "name")
