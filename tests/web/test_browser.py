"""The page and the OpenAPI page, in Chromium."""

import shutil
from contextlib import contextmanager

import openpyxl
import pytest
from playwright.sync_api import expect, sync_playwright

from app.sheets.exporting import instance_workbook
from tests.harness import absent
from tests.support import example

PAPER = example("routing-paper-1")
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser") or absent("Chromium is not installed")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=path) as chromium:
        yield chromium


@contextmanager
def visit(browser, url, path="/", refusals=0):
    """Fails on any outside request, and on any console error but the browser's own line for an expected refusal."""
    with browser.new_context() as context:
        page, errors, outside = context.new_page(), [], []
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.on("pageerror", lambda error: errors.append(str(error)))
        context.route(
            lambda address: not address.startswith(url),
            lambda route: (outside.append(route.request.url), route.abort()),
        )
        page.goto(url + path)
        yield page
    assert (len(errors), outside) == (refusals, []), errors


def drop(page, name, content):
    script = """([name, bytes]) => {
        const transfer = new DataTransfer();
        transfer.items.add(new File([new Uint8Array(bytes)], name));
        return transfer;
    }"""
    page.dispatch_event("#drop", "drop", {"dataTransfer": page.evaluate_handle(script, [name, list(content)])})


def test_from_a_dropped_workbook_to_a_downloaded_plan(browser, service, tmp_path):
    hostile = "<script>alert(1)</script>선반"
    instance = PAPER | {"name": hostile, "parts": [PAPER["parts"][0] | {"id": hostile}, *PAPER["parts"][1:]]}
    with visit(browser, service.url) as page:
        drop(page, "shop.xlsx", instance_workbook(instance))
        page.fill("#alternatives", "6")
        page.click("#solve")
        expect(page.locator("#facts")).to_contain_text("optimal")
        expect(page.locator("#run-name")).to_have_text(hostile)
        expect(page.locator("#ranks button")).to_have_count(6)
        page.click("#next")
        expect(page.locator("#explanation")).to_contain_text("Differences from #1")
        expect(page.locator("#plan-chart .differs").first).to_be_attached()
        with page.expect_download() as download:
            page.click("[data-format=xlsx]")
        download.value.save_as(tmp_path / "plan.xlsx")
        page.goto(service.url)
        page.locator("#earlier a").first.click()
        expect(page.locator("#ranks button")).to_have_count(6)
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert (book["routes"]["A2"].value, book["summary"]["B1"].value, book["summary"]["B2"].value) == (
        hostile,
        "rank 2",
        2590,
    )


def test_watching_and_stopping_an_example(browser, service):
    with visit(browser, service.url) as page:
        page.select_option("#example", "routing-paper-2")
        page.select_option("#engine", "memetic")
        page.fill("#time-limit", "600")
        page.click("#solve")
        expect(page.locator("#facts")).to_contain_text("Lower bound")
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
