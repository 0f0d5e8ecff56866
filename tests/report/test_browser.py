"""The page in headless Chromium. Every test also fails on a console message or a request."""

from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy.stats import poisson

from rotable import report
from rotable.models.network.levels import NO_TOP, Networks

pytestmark = pytest.mark.browser


def cells(page, listing, column):
    return page.locator(f"#{listing} tbody tr:visible td:nth-child({column})").all_inner_texts()


def test_search_shows_an_items_history_fits_position_and_sources(fleet, visit, ask):
    [(item, on_hand, position)] = ask(
        fleet,
        "select item, on_hand, position from positions where site = 'WEST' order by 2 desc, 1 limit 1",
    )
    where = f"where item = '{item}' and site = 'WEST'"
    [(ks,)] = ask(fleet, f"select ks from network_fits {where}")
    [(first_date, net)] = ask(
        fleet, f"select from_date, net from balances {where} order by from_date limit 1"
    )
    page = visit(fleet)
    page.fill("#search", item[2:])
    card = page.locator(".item-card")
    expect(card.locator("h3")).to_contain_text(item)
    card.get_by_role("button", name="WEST").click()
    text = " ".join(card.inner_text().split())
    assert f"On the shelf {on_hand} " in text and f"all due in {position} " in text
    assert f"Network, off by {ks:.2f}" in text and "METRIC, off by" in text
    assert "a year its own history" in text
    assert card.locator("path.bars, path.line.plan, path.line.rival").count() == 3
    card.locator(".plot").first.hover(position={"x": 0.1, "y": 50})
    expect(card.locator(".tip")).to_have_text(f"{first_date.day} {first_date:%b %Y}: {net}")

    page.fill("#search", "no such part")
    expect(card).to_have_text("No item has that in its number or description.")
    link = page.locator("#repairs a.item").first
    link.click()
    expect(card.locator("h3")).to_contain_text(link.inner_text())


def test_tables_sort_filter_and_unfold(fleet, visit, ask):
    page, plan = visit(fleet), "from repair_plan where recommended"
    costs = [f"${cost:,.0f}" for (cost,) in ask(fleet, f"select cost {plan} order by cost")]
    header = page.locator("#repairs").get_by_role("button", name="Cost")
    header.click()
    assert cells(page, "repairs", 5) == costs[:-11:-1]
    header.click()
    assert cells(page, "repairs", 5) == costs[:10]

    [(count,)] = ask(fleet, f"select count(*) {plan} and site = 'SOUTH'")
    page.fill("#repairs input", "south")
    expect(page.locator("#repairs .status")).to_have_text(f"Showing 10 of {count} matching rows.")
    page.click("#repairs .show-more")
    assert cells(page, "repairs", 3) == ["SOUTH"] * min(count, 100)


def test_users_text_stays_text(fleet, visit, awkward_texts):
    page = visit(fleet)
    assert set(page.locator("#repairs small").all_text_contents()) == set(awkward_texts)
    for text in awkward_texts:
        page.fill("#search", text)
        expect(page.locator(".item-card h3 span")).to_have_text(text)
    assert page.locator("img, td b").count() == 0


def test_an_item_at_many_sites_has_a_list_of_them(altered, visit):
    sql = """insert into item_list (item) values ('WIDE');
        insert into parameters select columns(* exclude n) from (
            select * replace ('WIDE' as item, 'B' || n as site, n as repair_days)
            from (from parameters limit 1), range(125) as bases(n)
        )"""
    page = visit(altered(sql))
    page.fill("#search", "wide")
    page.select_option(".sites select:visible", label="B99")
    expect(page.locator(".item-card")).to_contain_text("Repair time99 days")
    expect(page.locator(".item-card .needs")).to_contain_text("need transactions or snapshots")


def test_it_fits_a_phone_and_prints(fleet, visit):
    page = visit(fleet)
    page.set_viewport_size({"width": 360, "height": 640})
    expect(page.locator(".item-card h3")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    expect(page.locator(".figure").last).to_be_in_viewport(ratio=1)
    page.emulate_media(media="print")
    assert page.locator("input:visible, nav:visible").count() == 0


def test_every_item_keeps_a_site_when_room_is_short(altered, visit, ask, monkeypatch):
    monkeypatch.setattr("rotable.report.page.MAX_BYTES", 160_000)
    monkeypatch.setattr("rotable.report.page.CHUNK", 30)
    monkeypatch.setattr("rotable.report.items.CHUNK", 30)
    workspace = altered("delete from findings")
    [(item, price)] = ask(
        workspace,
        "select item, unit_cost from parameters join item_list using (item) "
        "anti join item_downtime using (item) group by all order by sum(demand_per_year) limit 1",
    )
    page = visit(workspace)
    page.fill("#search", item)
    card = page.locator(".item-card")
    expect(card).to_contain_text(f"${price:,.0f} new")
    expect(card.locator(".plot")).to_have_count(2)
    assert len(ask(workspace, card.locator(".left-out code").inner_text())) == 5


def test_the_curves_drawn_are_those_of_the_models(browser):
    page = browser.new_page()
    page.add_script_tag(path=Path(report.__file__).parent / "static" / "fits.js")
    for rho, base, top in (([0.3, 0.8, 0.8, 0], -4, None), ([0.9999, 0.5], 0, 20_000), ([1.0], -1, 3)):
        levels = np.array([-9, -4, -3, 0, 1, 3, 4, 30, 9000, 20_001])
        networks = Networks(*(np.array([value] * len(levels)) for value in (rho, base, top or NO_TOP)))
        drawn = page.evaluate(
            "([law, levels]) => levels.map(networkLaw(...law))", [[rho, base, top], levels.tolist()]
        )
        assert drawn == pytest.approx(networks.at_least(levels), abs=1e-9)
    for stock, mean in ((3, 0.0), (2, 1.7), (800, 800.0), (0, 1e6)):
        levels = np.round(stock - mean + np.arange(-12, 13) * (1 + mean**0.5 / 3))
        drawn = page.evaluate(
            "([law, levels]) => levels.map(metricLaw(...law))", [[stock, mean], levels.tolist()]
        )
        assert drawn == pytest.approx(poisson.cdf(stock - levels, mean), abs=1e-9)
    page.close()
