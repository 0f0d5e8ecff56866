"""The page: one file, with its style, scripts and data inside."""

import re
from functools import cache, partial
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from rotable.report import formats, pictures, trust
from rotable.report.answer import Answer
from rotable.report.figures import figures
from rotable.report.items import CHUNK, pack_items
from rotable.report.listings import LISTINGS
from rotable.report.source import Source
from rotable.report.stock import stock_chart, surge_chart
from rotable.report.tables import item_name, load_table, with_code
from rotable.report.year import year_charts

MAX_BYTES = 7_200_000  # under 10 MB even as a mail attachment, which is a third larger
_FOLDER = Path(__file__).parent
_SCRIPTS = ("tables.js", "fits.js", "charts.js", "items.js", "sections.js")
# Each section's tab. Its template is `templates/NAME.html`, and sees all that `_contents` gives.
SECTIONS = {
    "answer": "Today",
    "todo": "Actions",
    "parts": "Shortages",
    "suppliers": "Vendors",
    "fleet": "Fleet",
    "repair": "Repairs",
    "stock": "Stock",
    "year": "Year",
    "trust": "Trust",
}
_WORKBOOK_ONLY = ("shipments", "lateral_moves", "stock_moves", "borrowing")
# Notes that a section shows or says in its own words. All others are listed at the end.
_PLACED_TOPICS = re.compile(
    "needs:.*|budget|committed|horizon|network_plan|forecast|holdout|model_check|stock_.*|surge"
    "|year|surplus|funding|surge_kit|overloaded_shop|demand|missing|jump|actions|empty_shelves"
    "|guessed|repair_backlog"
)
_ITEM_SECTION = "<!-- items -->"
_ITEM_SECTION_BYTES = 3000  # without its data


def write_page(source: Source, path: Path) -> None:
    """The tables may take half of the page's bytes. The items get what is left."""
    contents = _contents(source)
    for share in (1, 0.25, 0):
        for table in contents["tables"].values():
            del table.rows[max(int(share * table.listing.most), table.listing.shown) :]
        frame = _render("page.html", source, **contents).encode()
        if len(frame) < MAX_BYTES / 2:
            break
    items = pack_items(source, MAX_BYTES - len(frame) - _ITEM_SECTION_BYTES)
    section = _render("items.html", source, items=items, chunk=CHUNK)
    path.write_bytes(frame.replace(_ITEM_SECTION.encode(), section.encode()))


def _contents(source: Source) -> dict[str, Any]:
    answer = Answer(source)
    tables = {name: load_table(source, each) for name, each in LISTINGS.items() if name not in _WORKBOOK_ONLY}
    return {
        "sections": SECTIONS,
        "answer": answer,
        "figures": figures(answer, tables),
        "brief_chart": pictures.trend_chart(answer, is_brief=True),
        "tables": tables,
        "trend_chart": pictures.trend_chart(answer),
        "site_charts": pictures.site_pictures(answer, tables["sites"].rows),
        "budget_chart": pictures.budget_chart(source),
        "fit_start": source.value("select greatest(min(from_date), $fit_start) from balances"),
        "unfunded_cost": source.value("select sum(cost order by rank) from unfunded where cause = 'budget'"),
        "excess_in_repair": source.value(
            "select count(distinct item) from report_stock_changes "
            "semi join (from repair_plan where recommended) using (item) where to_site is null"
        ),
        "other_notes": [text for topic, text in source.notes if not _PLACED_TOPICS.fullmatch(topic)],
        "stock_chart": stock_chart(source),
        "surge_chart": surge_chart(source, tables["surge_sites"].rows),
        "year_charts": year_charts(source),
        "checks": trust.checks(source, tables["holdout"].rows),
        "style": _static("report.css", "tables.css", "charts.css"),
        "script": _static(*_SCRIPTS),
    }


def _render(template: str, source: Source, **contents: Any) -> str:
    money = partial(formats.money, currency=source.currency)
    return _environment().get_template(template).render(source=source, money=money, **contents)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(_FOLDER / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        optimized=False,  # folding constants takes longer than rendering a page
    )
    environment.filters |= {
        "number": formats.count,
        "share": formats.share,
        "date": formats.date,
        "plural": formats.plural,
        "chance": formats.chance,
        "decimal": formats.decimal,
        "day": formats.day,
        "item_name": item_name,
        "with_code": with_code,
    }
    return environment


def _static(*names: str) -> Markup:
    return Markup("\n".join((_FOLDER / "static" / name).read_text(encoding="utf-8") for name in names))
