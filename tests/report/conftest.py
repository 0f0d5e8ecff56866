"""One published fleet for all of the report's tests, copies of it to alter, and a browser."""

import os
import shutil
from functools import cache
from html.parser import HTMLParser

import duckdb
import pytest

from rotable.report import write_reports
from rotable.warehouse.connection import quote
from rotable.warehouse.published import open_published
from rotable.warehouse.workspace import Workspace

OFFLINE = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)
EARLIER_RUN = """
    update runs set settings = json_merge_patch(settings, '{"report": {"currency": "$"}}'), trial = null;
    insert into runs select 'earlier', date '2025-09-01', finished_at - interval 1 day, version,
        json_merge_patch(settings, '{"repair": {"budget": 500000}}'), null from runs;
    insert into history.headlines (run_id, name, value) values ('earlier', 'repair_budget', 500000);
    insert into history.repair_plan (run_id, method, recommended, rank, item, site, quantity, cost)
        values ('earlier', 'horizon', true, 1, 'GONE', 'EAST', 2, 499000);
    insert into forecast_scores (
        as_of, method, period, from_date, to_date, availability, availability_low, availability_high,
        observed, error, is_within
    ) values
        ('2025-09-01', 'horizon', 'coming', '2025-09-02', '2025-10-01', 0.8, 0.7, 0.9, 0.82, 0.02, true),
        ('2025-09-01', 'horizon', 'served', '2025-10-04', '2025-11-02', 0.8, 0.7, 0.9, 0.68, -0.12, false)
"""
# All that a reader must be warned of, in one report. Its lists have many sites with names alike.
TROUBLES = """
    update runs set trial = '--as-of 2025-12-31',
        settings = json_merge_patch(settings, '{"stock": {"start": "owned"}}') where run_id <> 'earlier';
    update actions set site = 'Base ' || rank % 40;
    update repair_plan set site = 'Base ' || rank % 40;
    delete from fleet_days;
    delete from headlines where name like 'availability%';
    delete from history.headlines where name like 'availability%';
    update balances set backorders = 0;
    delete from notes where topic = 'stock_check';
    insert into notes values ('jump', 'Demand jumped. The likely cause is <b>.csv.'),
        ('stock_check', 'The stock model and the log disagree about today. Luck would explain that.'),
        ('needs:fleet_availability', 'Past availability needs `replaced_date` in `removals`.');
    insert into findings select 'guessed_opening', item, site, 'A guess.' from positions
        where item = (select item from actions where rank = 1);
    insert into item_list (item, description, unit_cost) values ('NEW', 'Pump', 70);
    insert into stock_purchases by name
        select 'vari-metric' model, rank, 'NEW' item, 'EAST' site, 3 quantity, 210 "cost"
        from range(1, 3) t(rank);
    insert into stock_moves values ('vari-metric', 'NEW', 'DEPOT', 'WEST', 2);
    insert into stock_excess by name select 'vari-metric' model, item, 'DEPOT' site, 1 quantity
        from (select min(item) item from repair_plan where recommended union all select 'NEW');
    insert into vendors (vendor, orders, open_orders, late_orders, on_time_share)
        values ('PROMPT', 900, 30, 1, 0.9), ('TARDY', 90, 20, 12, 0.25);
    insert into asset_days select 'N' || back, as_of - 9, as_of - back, 'NEW', 'EAST'
        from runs, (values (0), (2)) t(back) where run_id <> 'earlier';
    insert into empty_shelves values ('NEW', 'WEST', 41, null, false);
    insert into rogue_units (item, serial, removals, p_value, reason)
        values ('NEW', 'SN-77/a', 6, 1e-6, 'Often.');
    insert into internal.search_terms (item, kind, term)
        values ('NEW', 'serial', 'SN-77/a'), ('NEW', 'order', 'RO 90210'), ('NEW', 'number', 'ALT-55-x')
"""
AWKWARD_TEXTS = (
    "=1+2",
    "<b>bold</b> & 'co' \"x\"",
    "</script><!-- items --><img src=x>",
    "a_x0041 ☂ {{ 7 * 7 }}",
)


@pytest.fixture(scope="session")
def awkward_texts():
    return AWKWARD_TEXTS


def _report_of(published, folder, sql):
    """The report of a workspace that holds nothing but a published file, changed by some SQL."""
    workspace = Workspace(folder)
    workspace.warehouse.mkdir()
    shutil.copyfile(published, workspace.published)
    with duckdb.connect(workspace.published) as db:
        db.execute(sql)
    write_reports(workspace)
    return workspace


@pytest.fixture(scope="session")
def fleet(_demo_run_once, tmp_path_factory):
    """The demo, with awkward descriptions, a currency, and an earlier run whose forecast is scored."""
    texts = ", ".join(map(quote, AWKWARD_TEXTS))
    sql = f"update item_list set description = [{texts}][1 + rowid % {len(AWKWARD_TEXTS)}]; {EARLIER_RUN}"
    return _report_of(_demo_run_once.published, tmp_path_factory.mktemp("report"), sql)


@pytest.fixture(scope="session")
def troubled(fleet, tmp_path_factory):
    return _report_of(fleet.published, tmp_path_factory.mktemp("troubled"), TROUBLES)


@pytest.fixture
def altered(fleet, tmp_path):
    return lambda sql="select 1": _report_of(fleet.published, tmp_path, sql)


@pytest.fixture(scope="session")
def ask():
    def rows(workspace, sql):
        with open_published(workspace) as db:
            return db.execute(sql).fetchall()

    return rows


class _Sections(HTMLParser):
    def __init__(self):
        super().__init__()
        self.words, self.section, self.is_code = {}, [], False

    def handle_starttag(self, tag, attributes):
        self.is_code = tag in ("script", "style")
        if tag == "section":
            self.section = self.words[dict(attributes)["id"]] = []

    def handle_data(self, text):
        if not self.is_code:
            self.section += text.split()


@pytest.fixture(scope="session")
def sections():
    """The text of each section of a workspace's page, as a reader without scripts has it."""

    def read(workspace):
        parser = _Sections()
        parser.feed((workspace.reports / "latest.html").read_text(encoding="utf-8"))
        return {name: " ".join(words) for name, words in parser.words.items()}

    return read


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium")
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=OFFLINE.split())


@pytest.fixture(scope="module")
def _pages(browser):
    """Each workspace's page is opened once. Whatever it logs or asks for is a fault."""
    faults, context = [], browser.new_context(offline=True)

    @cache
    def open_page(workspace):
        page, address = context.new_page(), (workspace.reports / "latest.html").as_uri()
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on("request", lambda request: request.url == address or faults.append(request.url))
        page.goto(address)
        return page

    return open_page, faults


@pytest.fixture
def visit(_pages):
    """A workspace's page on a desktop, at a tab."""
    open_page, faults = _pages

    def show(workspace, tab="Today"):
        page = open_page(workspace)
        page.emulate_media(media="null")
        page.set_viewport_size({"width": 1280, "height": 800})
        page.click(f"nav >> text={tab}")
        return page

    yield show
    seen, faults[:] = faults[:], []
    assert seen == []
