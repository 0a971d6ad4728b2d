"""The manual's requests are run as they are written, and its links are followed."""

import json
import re
import shutil
import subprocess

import pytest

from app.settings import Settings
from tests.harness import ROOT, absent
from tests.support import solved

PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
TEXTS = {name: path.read_text(encoding="utf-8") for name, path in PAGES.items()}
STEP = re.compile(r"```sh\n(.*?)```\n(?:\n```text\n(.*?)```)?", re.DOTALL)
"""Commands, and what they print if a text block follows."""


@pytest.mark.parametrize("page", [name for name, text in TEXTS.items() if "curl -s" in text])
def test_the_requests_print_what_the_page_says(page, service, tmp_path):
    if not all(map(shutil.which, ("bash", "curl", "jq"))):
        absent("the manual's requests need bash, curl and jq")
    steps = STEP.findall(TEXTS[page])
    script = "echo ---\n".join(commands for commands, _ in steps).replace("http://127.0.0.1:8000", service.url)
    (tmp_path / "app").symlink_to(ROOT / "app")
    done = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", f"export no_proxy='*'\n{script}"],
        cwd=tmp_path,
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.split("---\n") == [printed for _, printed in steps]


@pytest.mark.parametrize("page", [name for name, text in TEXTS.items() if '```json\n{"kind"' in text])
def test_a_kinds_instance_can_be_solved(page):
    instance = json.loads(re.search(r'```json\n(\{"kind".*?)```', TEXTS[page], re.DOTALL)[1])
    assert solved(instance)["outcome"] == "optimal"


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", TEXTS[page]):
        target = PAGES[page].parent / file if file else PAGES[page]
        assert target.exists(), file
        if anchor:
            assert re.search(rf"^#+ {anchor.replace('-', '.')}$", TEXTS[target.name], re.IGNORECASE | re.MULTILINE)


def test_every_setting_is_documented():
    assert [name for name in Settings.model_fields if f"`{name.upper()}`" not in TEXTS["deployment.md"]] == []
