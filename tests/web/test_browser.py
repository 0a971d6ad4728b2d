"""The page on the other kinds, and the OpenAPI page, in Chromium."""

import openpyxl
import pytest
from playwright.sync_api import expect

from app.sheets.exporting import instance_workbook
from tests.support import example
from tests.web.browsing import drop, visit

PAPER = example("routing-paper-1")


def test_from_a_dropped_workbook_to_a_downloaded_plan(browser, service, tmp_path):
    hostile = "<script>alert(1)</script>선반"
    instance = PAPER | {"name": hostile, "parts": [PAPER["parts"][0] | {"id": hostile}, *PAPER["parts"][1:]]}
    with visit(browser, service.url) as page:
        drop(page, "shop.xlsx", instance_workbook(instance))
        page.fill("#alternatives", "6")
        page.click("#solve")
        expect(page.locator("#standing")).to_contain_text("Proven optimal")
        expect(page.locator("#run-name")).to_have_text(hostile)
        expect(page.locator("#ranks button")).to_have_count(6)
        page.get_by_label("Plan 2").click()
        expect(page.locator("#plan-chart .differs").first).to_be_attached()
        page.click("#hand-out")
        page.locator("dialog[open] select").select_option("xlsx")
        with page.expect_download() as download:
            page.click("dialog[open] .primary")
        download.value.save_as(tmp_path / "plan.xlsx")
        page.goto(service.url)
        page.locator("#latest a").first.click()
        expect(page.locator("#ranks button")).to_have_count(6)
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert (book["routes"]["A2"].value, book["summary"]["B1"].value, book["summary"]["B2"].value) == (
        hostile,
        "rank 2",
        2590,
    )


def test_watching_and_stopping_an_example(browser, service):
    with visit(browser, service.url) as page:
        page.click("[name=routing-paper-2]")
        page.select_option("#engine", "memetic")
        page.fill("#time-limit", "600")
        page.click("#solve")
        expect(page.locator("#live-words")).to_contain_text("best plan so far")
        expect(page.locator("#convergence svg")).to_be_visible()
        page.click("#stop")
        expect(page.locator("#plan-chart svg")).to_be_visible()


def test_it_asks_for_a_key_and_shows_faults_where_they_are(browser, launch, sqlite_url):
    service = launch("serve", "--workers", "0", database_url=sqlite_url, api_keys="plant:open-sesame").ready()
    with visit(browser, service.url, refusals=2) as page:
        for key in ("wrong", "open-sesame"):
            page.fill("#key", key)
            page.keyboard.press("Enter")
            expect(page.locator("#key-refused")).to_be_visible(visible=key == "wrong")
        drop(page, "shop.xlsx", instance_workbook(PAPER | {"parts": [PAPER["parts"][0] | {"quantity": -2}]}))
        expect(page.locator("#faults tbody td")).to_contain_text(["operations", "2", "quantity", "negative"])
    assert "open-sesame" not in service.log


def test_try_it_out_solves_the_papers_problem(browser, service):
    with visit(browser, service.url, "/docs") as page:
        page.click("#operations-runs-submit .opblock-summary-control")
        page.get_by_role("button", name="Try it out").click()
        page.get_by_role("button", name="Execute").click()
        expect(page.locator(".live-responses-table")).to_contain_text('"best_objective": 2590')


@pytest.mark.parametrize(
    ("operation", "status"), [("evaluate_plan", "200"), ("add_instance", "201"), ("import_instance", "201")]
)
def test_prefilled_examples_work(browser, service, operation, status):
    with visit(browser, service.url, "/docs") as page:
        page.click(f"#operations-instances-{operation} .opblock-summary-control")
        page.get_by_role("button", name="Try it out").click()
        if operation == "import_instance":
            upload = {"name": "shop.xlsx", "mimeType": "application/zip", "buffer": instance_workbook(PAPER)}
            page.locator("input[type=file]").set_input_files(upload)
        page.get_by_role("button", name="Execute").click()
        expect(page.locator(".live-responses-table tbody .response-col_status")).to_have_text(status)


def test_pinning_a_part_and_planning_again(browser, service):
    with visit(browser, service.url) as page:
        page.click("[name=routing-paper-1]")
        page.click("#solve")
        page.get_by_label("Plan 2").click()
        page.fill("#search", "P3")
        page.locator("#panel input[type=checkbox]").first.check()
        page.click("#tabs [name=replan]")
        page.click("#replan")
        expect(page.locator("#standing")).to_contain_text("given what is to be kept")
        assert service.client.get(f"/v1/runs/{page.url.split('run=')[1][:32]}/baseline").json()["pinned"] == ["P3"]
