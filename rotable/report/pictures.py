"""The page's charts of the fleet and its plans."""

import datetime as dt
import math
from collections.abc import Sequence

from markupsafe import Markup

from rotable.report import formats
from rotable.report.answer import Answer
from rotable.report.charts import Chart, date_axis, money_axis, share_axis, value_axis
from rotable.report.source import Row, Source

_BRIEF_DAYS = 90
_SITE_POINTS = 60
_SITE_CHARTS = 8


def trend_chart(answer: Answer, is_brief: bool = False) -> Chart | None:
    """The past day by day, and each plan's range over the days that it serves; in brief, the plan's alone."""
    if not answer.trend:
        return None
    trend = answer.trend[-_BRIEF_DAYS:] if is_brief else answer.trend
    dates, values = [row["date"] for row in trend], [row["value"] for row in trend]
    plans = [
        (forecast, style, name)
        for forecast, style, name in (
            (answer.planned, "plan", "With the plan"),
            (answer.coming, "plan", "")
            if is_brief
            else (answer.first_come, "rival", "First come, first served"),
        )
        if forecast
    ]
    ends = [forecast[f"{answer.measure}_{end}"] for forecast, _, _ in plans for end in ("low", "high")]
    chart = Chart(
        measure_name(answer.has_fleet),
        date_axis(dates[0], answer.planned["to_date"] if answer.planned else dates[-1], 4 if is_brief else 5),
        value_axis(values + ends, answer.has_fleet),
    )
    days = [date.toordinal() for date in dates]
    chart.line(days, values, "seen", "Observed")
    chart.dot(days[-1], values[-1], "seen")
    chart.explain(days, [f"{formats.date(row['date'])}: {answer.text(row['value'])}" for row in trend])
    for number, (forecast, style, name) in enumerate(plans):
        part = (0, 1) if is_brief else (number / len(plans), 1 / len(plans))
        _add_forecast(chart, answer, forecast, part, style, name)
    if plans:
        chart.legend.append(("band seen", "95% range"))
    return chart


def _add_forecast(
    chart: Chart, answer: Answer, forecast: Row, part: tuple[float, float], style: str, name: str
) -> None:
    """The two plans share their period side by side, since their ranges overlap."""
    start, end = forecast["from_date"].toordinal() - 1, forecast["to_date"].toordinal()
    left, middle, right = (start + (part[0] + part[1] * share) * (end - start) for share in (0.04, 0.5, 0.96))
    mean, low, high = (forecast[answer.measure + part] for part in ("", "_low", "_high"))
    chart.band(left, right, low, high, style)
    chart.line((left, right), (mean, mean), f"{style} thick", name)
    chart.label(middle, mean, answer.text(mean), f"centred {style}")
    days = formats.span(forecast["from_date"], forecast["to_date"])
    chart.explain([middle], [f"{name or 'Expected'}, {days}: {answer.text(mean)}"])


def site_pictures(answer: Answer, sites: list[Row]) -> list[Chart]:
    """Charts of the lowest sites, on one scale. Where there are more, every row gets a small line too."""
    source = answer.source
    if not (answer.has_fleet and answer.trend) or len(sites) < 2:
        return []
    first = answer.trend[0]["date"]
    step = math.ceil(((source.as_of - first).days + 1) / _SITE_POINTS)
    trends = {row["site"]: row for row in source.rows("site_trends", first_date=first, step=step)}
    x = date_axis(first, source.as_of, max_ticks=3)
    y = share_axis([value for trend in trends.values() for value in trend["values"]])
    charts = []
    for site in (site for site in sites if site["site"] in trends):
        trend, chart = trends[site["site"]], Chart(site["site"], x, y)
        days = [date.toordinal() for date in trend["dates"]]
        chart.line(days, trend["values"], "seen")
        chart.explain(days, list(map(_day_and_share, trend["dates"], trend["values"])))
        charts.append(chart)
    if len(charts) > _SITE_CHARTS:
        lines = {chart.title: _small_line(chart) for chart in charts}
        for site in sites:
            site["trend"] = lines.get(site["site"])
    return charts[:_SITE_CHARTS]


def budget_chart(source: Source) -> Chart | None:
    points = source.select("from repair_curve order by budget")
    if len(points) < 2:
        return None
    title = "against the repair budget"
    chart, values = money_curve(source, title, "Repair budget for the period", points, "budget")
    for point, value in zip(points, values, strict=True):
        if point["is_plan"]:
            chart.dot(point["budget"], value, "plan", "This plan")
    return chart


def money_curve(
    source: Source, title: str, x_title: str, points: list[Row], money: str, marked: Sequence[Row] = ()
) -> tuple[Chart, list[float]]:
    """Availability against money, or backorders where no fleet is known, with room for the marked points."""
    everything = [*points, *marked]
    has_fleet = all(point["availability"] is not None for point in everything)
    values = [point["availability" if has_fleet else "backorders"] for point in everything]
    costs = [point[money] for point in everything]
    chart = Chart(
        f"{measure_name(has_fleet)} {title}",
        money_axis(costs, source.currency),
        value_axis(values, has_fleet),
        x_title,
    )
    text = formats.share if has_fleet else formats.decimal
    costs, heights = costs[: len(points)], values[: len(points)]
    chart.line(costs, heights, "plan")
    tips = [f"{formats.money(a, source.currency)}: {text(b)}" for a, b in zip(costs, heights, strict=True)]
    chart.explain(costs, tips)
    return chart, values


def measure_name(has_fleet: bool) -> str:
    return "Fleet availability" if has_fleet else "Units on backorder"


def _day_and_share(date: dt.date, share: float) -> str:
    return f"{formats.day(date)}: {formats.share(share)}"


def _small_line(chart: Chart) -> Markup:
    svg = '<svg viewBox="0 0 100 100" preserveAspectRatio="none"><path class="line seen thin" d="{}"/></svg>'
    return Markup(svg).format(chart.paths[0][1])
