"""The page in headless Chromium. Every test also fails on a console message or a request."""

import re
import zlib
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
    expect(card.locator("h2")).to_contain_text(item)
    card.get_by_role("button", name="WEST").click()
    expect(card.get_by_text("Network, off by")).to_be_hidden()
    card.get_by_text("The models' figures").click()
    text = " ".join(card.inner_text().split())
    assert f"On the shelf {on_hand} " in text and f"all due in {position} " in text
    assert f"Network, off by {ks:.2f}" in text and "METRIC, off by" in text
    assert "a year its own history" in text
    assert card.locator("path.bars, path.line.plan, path.line.rival").count() == 3
    card.locator(".plot").first.hover(position={"x": 0.1, "y": 50})
    expect(card.locator(".tip")).to_have_text(f"{first_date.day} {first_date:%b %Y}: {net}")

    page.fill("#search", "no such part")
    expect(card).to_have_text("No item has that in its numbers, description, serials or orders.")
    page.click("nav >> text=Repairs")
    link = page.locator("#repairs a.item").first
    link.click()
    expect(card.locator("h2")).to_contain_text(link.text_content())
    expect(card.locator(".reasons")).to_contain_text("Funded: the horizon plan repairs")


def test_search_finds_other_numbers_serials_and_orders(troubled, visit, ask):
    [(item,)] = ask(troubled, "select item from actions where rank = 1")
    page = visit(troubled)
    for typed, named in (
        ("n77A", "serial SN-77/a"),
        ("90210", "order RO 90210"),
        ("alt-55", "number ALT-55-x"),
    ):
        page.fill("#search", "")
        page.keyboard.type(typed)
        expect(page.locator(".matches button").first).to_have_text(f"NEW Pump {named}")
        expect(page.locator(".item-card h2")).to_have_text("NEW Pump")
    page.fill("#search", item.replace("-", ""))
    expect(page.locator(".item-card h2")).to_contain_text(item)
    expect(page.locator(".item-card")).to_contain_text("Position today, in units (guessed)")


def test_the_first_screen_holds_the_answer_and_leads_to_each_kind_of_action(fleet, visit, ask):
    page = visit(fleet)
    assert page.locator("section:visible").count() == 1
    for part in (".figure", ".first header", ".first li"):
        expect(page.locator(part).last).to_be_in_viewport(ratio=1)
    [(count,)] = ask(fleet, "select count(*) from actions where action = 'move'")
    page.click(f".kinds >> text=move {count}")
    expect(page.locator("#actions .subtotal")).to_contain_text(f"{count} matching")
    assert set(cells(page, "actions", 2)) == {"Move"}


def test_a_sites_filter_finds_that_site_alone_and_adds_it_up(troubled, visit, ask):
    page = visit(troubled, "Repairs")
    sums = "select count(*), sum(quantity), sum(cost) from {} and site = 'Base 3'"
    [(count, units, cost)] = ask(troubled, sums.format("repair_plan where recommended"))
    page.fill("#repairs input", "base 3")
    assert cells(page, "repairs", 3) == ["Base 3"] * count
    expect(page.locator("#repairs .subtotal")).to_have_text(f"{count} matching{units}${cost:,.0f}")
    page.click("nav >> text=Actions")
    page.select_option("#actions [name=site]", "Base 3")
    page.select_option("#actions [name=action]", "repair")
    [(count, units, cost)] = ask(troubled, sums.format("actions where action = 'repair'"))
    assert cells(page, "actions", 4) == ["Base 3"] * count
    expect(page.locator("#actions .subtotal")).to_contain_text(f"{count} matching{units}${cost:,.0f}")


def test_tables_sort_filter_and_unfold(fleet, visit, ask):
    page, plan = visit(fleet, "Repairs"), "from repair_plan where recommended"
    costs = [f"${cost:,.0f}" for (cost,) in ask(fleet, f"select cost {plan} order by cost")]
    header = page.locator("#repairs").get_by_role("button", name="Cost")
    header.click()
    assert cells(page, "repairs", 5) == costs[:-11:-1]
    header.click()
    assert cells(page, "repairs", 5) == costs[:10]

    [(count,)] = ask(fleet, f"select count(*) {plan} and site = 'SOUTH'")
    page.fill("#repairs input", "south")
    expect(page.locator("#repairs .status")).to_have_text(f"Showing 10 of {count} matching rows: south.")
    page.click("#repairs .show-more")
    assert cells(page, "repairs", 3) == ["SOUTH"] * min(count, 100)


def test_users_text_stays_text(fleet, visit, awkward_texts):
    page = visit(fleet)
    assert set(page.locator("#repairs small").all_text_contents()) == set(awkward_texts)
    for text in awkward_texts:
        page.fill("#search", text)
        expect(page.locator(".item-card h2 span")).to_have_text(text)
    assert page.locator("img, td b:not(.kind)").count() == 0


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


def test_every_tab_fits_a_phone(fleet, visit):
    page = visit(fleet)
    page.set_viewport_size({"width": 360, "height": 640})
    expect(page.locator(".figure").last).to_be_in_viewport(ratio=1)
    expect(page.locator("nav a").last).to_be_in_viewport(ratio=1)
    widths = page.evaluate(
        """() => [...document.querySelectorAll("section")].map((section) => {
            location.hash = section.id;
            showSection();
            return document.documentElement.scrollWidth;
        })"""
    )
    assert set(widths) == {360}


def test_the_morning_prints_on_one_page_and_a_long_table_with_its_header_on_each(fleet, visit):
    def drawings(page):
        streams = re.findall(rb"/FlateDecode[^>]*>> stream\n(.*?)\nendstream", page.pdf(format="A4"), re.S)
        return [text for text in map(zlib.decompress, streams) if b"\nBT\n" in text]

    assert len(drawings(visit(fleet))) == 1
    page = visit(fleet, "Repairs")
    page.add_style_tag(content="#repairs th * { color: #00ff00 } #repairs td { color: #ff00ff }")
    page.fill("#repairs input", "")
    page.click("#repairs .show-more")
    sheets = [text for text in drawings(page) if b"1 0 1 rg" in text]
    assert len(sheets) > 2 and all(b"0 1 0 rg" in text for text in sheets)


def test_every_item_keeps_a_site_when_room_is_short(altered, visit, ask, monkeypatch):
    monkeypatch.setattr("rotable.report.page.MAX_BYTES", 290_000)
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
