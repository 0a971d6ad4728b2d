"""The OpenAPI document, held against the running service."""

import subprocess
import sys

from tests.calls import finished

# Real ids take it past the 404s.
CONFIGURATION = """
[parameters]
"query.wait" = 0
"path.run_id" = "{id}"
"path.instance_id" = "{instance_id}"
"""


def test_every_field_and_parameter_is_described(service):
    spec = service.client.get("/openapi.json").json()
    for name, schema in spec["components"]["schemas"].items():
        assert not [(name, key) for key, field in schema.get("properties", {}).items() if not field.get("description")]
    for operation in (operation for path in spec["paths"].values() for operation in path.values()):
        assert all(parameter.get("description") for parameter in operation.get("parameters", []))


def test_schemathesis_finds_no_failure_and_no_answer_off_its_schema(launch, sqlite_url, tmp_path):
    service = launch("serve", "--workers", "1", database_url=sqlite_url, max_time_limit=5).ready()
    run = finished(service.client)
    (tmp_path / "schemathesis.toml").write_text(CONFIGURATION.format(**run))
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{service.url}/openapi.json", "--checks", checks]
    command += ["--phases", "examples,fuzzing", "--max-examples", "25", "--seed", "1", "--suppress-health-check", "all"]
    command += ["--exclude-method", "DELETE"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0 and "passed" in done.stdout, done.stdout[-6000:] + done.stderr[-2000:]
    assert '"level": "error"' not in service.log
