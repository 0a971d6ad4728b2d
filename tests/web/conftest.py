import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.harness import absent


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser") or absent("Chromium is not installed")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=path) as chromium:
        yield chromium
