"""The wheel and the container files. No container engine is needed, and none is used."""

import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
import yaml

from tests.calls import finished
from tests.harness import ROOT, absent, environment

TOOLS = Path(sys.executable).parent


def test_the_wheel_migrates_and_serves_outside_the_checkout(launch, tmp_path):
    subprocess.run([sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT], check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    installed = environment() | {"PYTHONPATH": str(tmp_path / "site")}
    where = subprocess.check_output(
        [sys.executable, "-c", "import app; print(app.__file__)"], env=installed, cwd=tmp_path, text=True
    )
    assert where.startswith(str(tmp_path))
    client = launch("serve", "--workers", "0", env=installed).ready().client
    assert [client.get(path).status_code for path in ("/", "/static/page.js", "/v1/examples")] == [200] * 3
    # Kernels are cached by path. A worker from the checkout spares this test compiling them all again.
    launch("worker", "--workers", "1", database_url=f"sqlite:///{tmp_path}/shopwright.db")
    run = finished(client)
    assert run["result"]["solutions"][0]["objective"] == 2590
    assert client.get(f"/v1/runs/{run['id']}/report").status_code == 200


def test_the_dockerfile_passes_hadolint():
    hadolint = shutil.which("hadolint", path=TOOLS) or absent("hadolint is not installed")
    assert subprocess.run([hadolint, ROOT / "Dockerfile"]).returncode == 0


def test_the_compose_file_fits_its_schema():
    command = [TOOLS / "check-jsonschema", "--builtin-schema", "vendor.compose-spec", ROOT / "docker-compose.yml"]
    assert subprocess.run(command).returncode == 0


@pytest.mark.parametrize("service", ["database", "migrate", "api", "worker"])
def test_no_secret_has_a_default(service):
    variables = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"][service]["environment"]
    secrets = [value for name, value in variables.items() if name.endswith(("PASSWORD", "KEYS", "SECRET"))]
    assert secrets and all(":?" in value or value.endswith(":-}") for value in secrets)
