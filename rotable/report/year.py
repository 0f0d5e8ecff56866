"""The year's charts: money and availability by period, each with its range."""

from rotable.report import formats
from rotable.report.charts import Chart, date_axis, number_axis, share_axis
from rotable.report.source import Row, Source


def year_charts(source: Source) -> list[Chart]:
    periods = source.select("from year_plan order by from_date")
    if not periods:
        return []
    x, charts = date_axis(periods[0]["from_date"], periods[-1]["to_date"], 4), []
    if rows := [row for row in periods if row["total_cost"] is not None]:
        highs = [row["total_cost_high"] for row in rows]
        y = number_axis([0, *highs], lambda value: formats.short(value, source.currency))
        chart = Chart("Money in each period of 30 days", x, y)
        _draw(
            chart, rows, "total_cost", "All", [formats.money(r["total_cost"], source.currency) for r in rows]
        )
        if all(row["repair_cost"] is not None for row in rows):
            chart.line(*_steps(rows, "repair_cost"), "rival", "Repairs alone")
        charts.append(chart)
    if rows := [row for row in periods if row["availability"] is not None]:
        ends = [row[f"availability_{end}"] for row in rows for end in ("low", "high")]
        chart = Chart("Fleet availability, if the plan is followed", x, share_axis(ends))
        _draw(chart, rows, "availability", "Expected", [formats.share(row["availability"]) for row in rows])
        charts.append(chart)
    return charts


def _draw(chart: Chart, rows: list[Row], column: str, name: str, texts: list[str]) -> None:
    days, values = _steps(rows, column)
    for row, left, right in zip(rows, days[::2], days[1::2], strict=True):
        chart.band(left, right, row[f"{column}_low"], row[f"{column}_high"], "plan")
    chart.line(days, values, "plan", name)
    chart.legend.append(("band plan", "95% range"))
    spans = [formats.span(row["from_date"], row["to_date"]) for row in rows]
    middles = [(left + right) / 2 for left, right in zip(days[::2], days[1::2], strict=True)]
    chart.explain(middles, [f"{span}: {text}" for span, text in zip(spans, texts, strict=True)])


def _steps(rows: list[Row], column: str) -> tuple[list[int], list[float]]:
    days = [day for row in rows for day in (row["from_date"].toordinal() - 1, row["to_date"].toordinal())]
    return days, [row[column] for row in rows for _ in range(2)]
