"""The board in Chromium, for both shop kinds, by mouse and by keyboard."""

import csv
import io
import json
from urllib.parse import parse_qsl, urlsplit

import pytest
from playwright.sync_api import expect

from app.sheets.exporting import instance_workbook
from tests.web.browsing import drop, visit

MARKUP = "<b>J4</b>"
SHIFTS = [{"id": "days", "shifts": [{"days": ["mon", "tue", "wed", "thu", "fri"], "from": "06:00", "to": "14:00"}]}]
TIMES = {"J1": (120, 60), "J2": (90, 120), "J3": (180, 90), MARKUP: (240, 180)}
IN_PAGE = "async (argument) => (%s)((await import('./static/board/board.js')).board.scene, argument)"


def shop(kind):
    site = {"kind": kind, "start": "2037-01-05T06:00", "calendars": SHIFTS, "crews": [{"id": "painter"}]}
    site["objective"] = "weighted_tardiness"
    saws = [{"id": name, "calendar": "days"} for name in ("Saw 1", "Saw 2")]
    booth = {"id": "Booth", "calendar": "days", "needs": {"painter": 1}}
    orders = [{"id": name, "due": "2037-01-05T13:00"} for name in TIMES]
    for order, (cut, paint) in zip(orders, TIMES.values(), strict=True):
        steps = {"cut": {"Saw 1": cut, "Saw 2": cut + 10}, "paint": {"Booth": paint}}
        if kind == "job_shop":
            order["operations"] = [{"id": step, "times": times} for step, times in steps.items()]
        else:
            order["times"] = steps["cut"] | steps["paint"]
    if kind == "job_shop":
        return site | {"machines": [*(saw | {"group": "saws"} for saw in saws), booth], "orders": orders}
    return site | {"stages": [{"id": "cut", "machines": saws}, {"id": "paint", "machines": [booth]}], "orders": orders}


class Planner:
    def __init__(self, page, client, by_mouse):
        self.page, self.client, self.by_mouse = page, client, by_mouse

    def press(self, selector):
        target = self.page.locator(selector).first
        target.click() if self.by_mouse else target.press("Enter")

    def answer(self, **fields):
        for label, value in fields.items():
            control = self.page.locator(f"dialog[open] label:text-matches('^{label.replace('_', ' ')}') > *")
            control.select_option(value) if control.evaluate("c => c.tagName") == "SELECT" else control.fill(value)
        self.press("dialog[open] .primary")
        expect(self.page.locator("dialog[open]")).to_have_count(0)

    def sees(self, selector, text):
        expect(self.page.locator(selector)).to_contain_text(text)

    def find(self, text):
        self.page.click("#search") if self.by_mouse else self.page.keyboard.press("/")
        self.page.keyboard.type(text)
        self.page.click("#match-0") if self.by_mouse else self.page.keyboard.press("Enter")

    def scene(self, script, argument=None):
        return self.page.evaluate(IN_PAGE % script, argument)

    def point(self, machine, minute):
        box = self.page.locator("#canvas").bounding_box()
        script = "(s, [m, t]) => [s.scale.x(t), s.rows.find((row) => row.machine?.id === m).top + 54]"
        x, y = self.scene(script, [machine, minute])
        return box["x"] + x, box["y"] + y

    def drag(self, row, machine, minutes):
        self.page.mouse.move(*self.point(row["machine"], row["start"] + 20))
        self.page.mouse.down()
        self.page.mouse.move(*self.point(machine, row["start"] + 20 + minutes), steps=3)
        self.page.mouse.up()

    @property
    def run(self):
        return dict(parse_qsl(urlsplit(self.page.url).fragment)).get("run")

    def plan_after(self, earlier):
        self.page.wait_for_url(lambda _: self.run not in (None, earlier))
        expect(self.page.locator("#board")).to_have_attribute("data-drawn", self.run)
        rows = self.client.get(f"/v1/runs/{self.run}/solutions/1").json()["plan"]["operations"]
        return {(row["order"], row.get("stage") or row["operation"]): row for row in rows}


@pytest.fixture(params=["job_shop", "flow_shop"])
def kind(request):
    return request.param


@pytest.fixture(params=["mouse", "keyboard"])
def planner(request, browser, service, kind):
    with visit(browser, service.url, viewport={"width": 1400, "height": 800}) as page:
        planner = Planner(page, service.client, request.param == "mouse")
        drop(page, "shop.xlsx", instance_workbook(shop(kind)))
        planner.sees("#intake .facts", "Orders4")
        planner.sees("#intake .facts", "Mon 5 Jan 13:00, 2037")
        planner.sees("#intake table", "7 h 30 min")
        planner.press("#solve")
        planner.plan = planner.plan_after(None)
        yield planner


def test_reading_comparing_and_handing_out(planner):
    page = planner.page
    planner.sees("#headline", "1 of 4 orders late, by 18 h 10 min; done Tue 6 Jan 07:10")
    planner.sees("#standing", "Proven optimal")
    planner.sees("#orders tbody tr:first-child", "18 h 10 min late")
    planner.find("j3")
    planner.sees("#panel h2", "J3")
    planner.sees("#panel .chain", "paint on Booth")
    planner.find("j4")
    planner.sees("#panel h2", MARKUP)
    planner.sees("#panel .chain", "Waits")

    assert planner.scene("(s) => s.rows.map((row) => row.label)")[-3:] == ["Booth", "Crews and tools", "painter"]
    night, pixels = "(s) => s.scale.x(1400) - s.scale.x(500)", planner.scene("(s) => s.scale.pixels")
    assert planner.scene(night) == 0
    page.uncheck("#fold")
    page.select_option("#colour", "lateness")
    page.click("#zoom-in") if planner.by_mouse else page.press("#board", "+")
    assert planner.scene("(s) => s.scale.pixels") > pixels
    assert planner.scene(night) > 0
    assert planner.scene("(s) => new Set(s.view.schedule.operations.map(s.colourOf)).size") == 2

    planner.press("#tabs [name=compare]")
    planner.press("#ranks [aria-label='Plan 2']")
    planner.sees("#standing", "Against plan 1")
    planner.sees("#panel", "Late orders")
    assert planner.scene("(s) => s.view.difference.moved.size") > 0
    page.reload()
    planner.sees("#standing", "Against plan 1")

    planner.press("#hand-out")
    with page.expect_download() as download:
        planner.answer(As="csv")
    assert download.value.suggested_filename == "plan-2.csv"
    assert len(list(csv.DictReader(io.StringIO(download.value.path().read_text("utf-8-sig"))))) == 8
    planner.press("#hand-out")
    with page.context.expect_page() as report:
        planner.answer(As="report")
    assert "rank=2" in report.value.url
    expect(report.value.locator("body")).to_contain_text(MARKUP)


def test_reporting_trouble(planner):
    first, before = planner.run, planner.plan
    running = next(order for (order, _), row in before.items() if row["machine"] == "Saw 1" and row["end"] > 135)
    planner.press("#tabs [name=replan]")
    planner.press("[name='Machine down…']")
    planner.answer(Machine="Saw 2", Now="2037-01-05T08:15", Down_from="2037-01-05T13:00", Down_until="2037-01-06T09:00")
    planner.find(running[-6:])
    planner.press(".chain li button")
    planner.press("[name='Running late…']")
    planner.answer(Work_left="300")
    planner.find("J1")
    planner.press("[name='Rush…']")
    planner.answer()
    planner.page.reload()
    planner.sees("#tabs", "Re-plan (4)")
    planner.press("#replan")
    after = planner.plan_after(first)
    assert after[running, "cut"]["end"] == 435
    assert all(
        after[key]["done"] and after[key]["start"] == row["start"] for key, row in before.items() if row["end"] <= 135
    )
    planner.sees("#standing", "became late")

    second = planner.run
    planner.find(running[-6:])
    planner.press(".chain li button")
    planner.press("[name='Done…']")
    planner.answer(Now="2037-01-05T09:00", Ended="2037-01-05T08:50")
    planner.find("J4" if running != MARKUP else "J3")
    planner.press("[name='Cancel order']")
    planner.press("#replan")
    last = planner.plan_after(second)
    assert (len(last), last[running, "cut"]["done"], last[running, "cut"]["end"]) == (6, True, 170)


def test_overruling_the_plan(planner):
    first, row = planner.run, planner.plan["J1", "cut"]
    other = "Saw 2" if row["machine"] == "Saw 1" else "Saw 1"
    if planner.by_mouse:
        planner.drag(row, "Booth", 60)
        planner.sees("#faults", "Booth cannot do J1")
        planner.drag(row, other, 60)
    else:
        planner.find("J1")
        planner.page.press("#board", "Enter")
        planner.sees("#spoken", "J1 · cut")
        planner.page.press("#board", "Enter")
        planner.answer(Machine=other, Start=f"2037-01-05T{7 + int(row['start']) // 60:02}:{int(row['start']) % 60:02}")
    moved = planner.plan_after(first)["J1", "cut"]
    assert (moved["machine"], moved["start"]) == (other, pytest.approx(row["start"] + 60, abs=5))
    planner.sees(".chain .chosen", "pinned")

    second = planner.run
    planner.press(".chain li:last-child button")
    planner.press("[name='Move…']")
    planner.answer(Start="2037-01-05T06:00")
    planner.sees("#faults", "so the plan stays as it was")
    expect(planner.page.locator("#tools")).not_to_have_attribute("inert", "")
    planner.page.click("#undo") if planner.by_mouse else planner.page.keyboard.press("Control+z")
    planner.plan_after(second)
    assert planner.run == first


def test_an_ambiguous_date_is_a_question(browser, service):
    table = b"order,work centre,time,due\nA,saw,6,03/04/2027\nB,saw,2,05/04/2027\n"
    with visit(browser, service.url, refusals=1) as page:
        drop(page, "operations.csv", table)
        page.locator("dialog[open] select").select_option(label="3 April 2027")
        page.keyboard.press("Tab")
        page.click("dialog[open] .primary")
        expect(page.locator("#intake .facts")).to_contain_text("Apr")


def test_a_request_file_on_a_phone(browser, service, kind):
    with visit(browser, service.url, viewport={"width": 375, "height": 700}) as page:
        drop(page, "request.json", json.dumps({"instance": shop(kind), "options": {"alternatives": 2}}).encode())
        page.click("#solve")
        expect(page.locator("#ranks button")).to_have_count(2)
        page.click("#tabs [name=machine]")
        for part in ("#headline", "#search", "#panel tbody tr >> nth=1"):
            expect(page.locator(part)).to_be_in_viewport(ratio=1)
        assert page.evaluate("document.documentElement.scrollWidth") == 375
