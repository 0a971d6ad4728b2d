"""How fast Chromium draws the board: `python -m benchmarks.board [FOLDER]`. With a folder, it saves screenshots."""

import shutil
import sys
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from app.problems.registry import examples
from benchmarks import cases
from benchmarks.service import started

_WATCH_FIRST_FRAME = """new MutationObserver(() => { window.firstDrawn ??= performance.now(); })
    .observe(document, { subtree: true, attributeFilter: ["data-drawn"] })"""
_SINCE_THE_ANSWER = """() => firstDrawn - Math.max(...performance.getEntriesByType("resource")
    .filter(({ name }) => /runs\\/\\w+$/.test(name)).map(({ responseEnd }) => responseEnd))"""
_FRAMES_A_SECOND = """async () => {
    const { board } = await import("./static/board/board.js");
    board.fit();
    const began = performance.now();
    for (let frame = 0; frame < 120; frame++) {
        board.scene.scale.pan(frame % 40 < 20 ? 10 : -10);
        board.zoom(frame < 60 ? 1.03 : 1 / 1.03);
        await new Promise(requestAnimationFrame);
    }
    return 120_000 / (performance.now() - began);
}"""


def _photograph(page: Page, stem: Path) -> None:
    page.screenshot(path=f"{stem}.png")
    page.locator("#orders tbody button").first.click()
    page.screenshot(path=f"{stem} order.png")
    page.set_viewport_size({"width": 375, "height": 720})
    page.click("#tabs [name=machine]")
    page.screenshot(path=f"{stem} phone.png")
    page.set_viewport_size({"width": 1440, "height": 860})


def main() -> None:
    shops = {"machine shop": examples()["job-machine-shop"]()}
    shops |= {name: cases.load(name) for name in ("staffed 200 1", "staffed 2000 1")}
    with started() as service, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for name, instance in shops.items():
            run = service.submit({"instance": instance, "options": {"time_limit": 4, "seed": 1}}, wait=110)
            page = browser.new_page(viewport={"width": 1440, "height": 860})
            page.add_init_script(_WATCH_FIRST_FRAME)
            page.goto(f"http://127.0.0.1:{service.port}/#run={run['id']}")
            page.wait_for_selector("#board[data-drawn]", timeout=120_000)
            delay, count = page.evaluate(_SINCE_THE_ANSWER), len(run["result"]["solutions"][0]["plan"]["operations"])
            if sys.argv[1:]:
                _photograph(page, Path(sys.argv[1], name))
            rate = page.evaluate(_FRAMES_A_SECOND)
            print(
                f"{name}, {count:,} operations: drawn {delay / 1000:.2f} s after the answer, {rate:.0f} frames a second"
            )


if __name__ == "__main__":
    main()
