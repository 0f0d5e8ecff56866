"""The stock section's charts: spares against availability, and a surge."""

import math

from rotable.report import formats
from rotable.report.charts import Chart, date_axis, value_axis
from rotable.report.pictures import measure_name, money_curve
from rotable.report.source import Row, Source

_MAX_POINTS = 200


def stock_chart(source: Source) -> Chart | None:
    """The curve of best plans, with today's levels beside it."""
    curve = source.select("from stock_curve where model = $stock_model order by cost")
    if not (curve and source.has_demand):
        return None
    plans = source.stock_plans
    kinds = (("optimal", "plan", "Recommended"), ("current", "rival", source.levels_name))
    marks = [(plans[plan], style, name) for plan, style, name in kinds if plan in plans]
    marked = [plan for plan, _, _ in marks]
    x_title = "New money for spares" if source.is_owned else "Value of all spares"
    points = _worth_drawing(curve, max((plan["cost"] for plan in marked), default=0))
    chart, values = money_curve(source, "with the best spares for the money", x_title, points, "cost", marked)
    for (plan, style, name), value in zip(marks, values[len(points) :], strict=True):
        chart.dot(plan["cost"], value, style, name, is_above=style == "plan")
    return chart


def surge_chart(source: Source, fleets: list[Row]) -> Chart | None:
    """The hardest-hit fleet day by day, with today's levels and with the kit."""
    if not fleets:
        return None
    site, end_item, has_fleet = fleets[0]["site"], fleets[0]["end_item"], fleets[0]["lowest"] is not None
    plans = source.rows("surge_course", site=site, end_item=end_item)
    courses = [plan["availability" if has_fleet else "backorders"] for plan in plans]
    dates = plans[0]["dates"]
    chart = Chart(
        f"{measure_name(has_fleet)} at {site}{f' ({end_item})' if end_item else ''}, which is hit hardest",
        date_axis(dates[0], dates[-1]),
        value_axis([value for course in courses for value in course], has_fleet),
    )
    days, text = [date.toordinal() for date in dates], formats.share if has_fleet else formats.decimal
    for course, style, name in zip(
        courses, ("rival", "plan"), ("Today's levels", "With the kit"), strict=False
    ):
        chart.line(days, course, style, name)
    tips = [
        f"{formats.day(date)}: {', with the kit '.join(map(text, values))}"
        for date, *values in zip(dates, *courses, strict=True)
    ]
    chart.explain(days, tips)
    return chart


def _worth_drawing(curve: list[Row], dearest_mark: float) -> list[Row]:
    """Without the long flat end, and thinned to what the eye can tell apart."""
    within = sum(point["cost"] <= 2 * dearest_mark for point in curve) if dearest_mark else len(curve)
    points = curve[: within + 1]
    step = math.ceil(len(points) / _MAX_POINTS)
    return [
        point
        for number, point in enumerate(points)
        if number % step == 0 or point["is_plan"] or point is points[-1]
    ]
