import json
import signal
import subprocess
from importlib.metadata import version

import openpyxl
import pytest
from typer.testing import CliRunner

from app.cli.commands import shopwright
from app.sheets.exporting import instance_workbook
from tests.harness import SHOPWRIGHT, environment, eventually
from tests.support import example

PAPER = example("routing-paper-1")


@pytest.fixture
def solve(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("app.cli.service.configure_logging", lambda level: None)

    def run(document, *flags):
        (tmp_path / "in.json").write_text(json.dumps(document), encoding="utf-16")
        return CliRunner().invoke(shopwright, ["solve", "in.json", *flags])

    return run


@pytest.fixture(params=["here", "on a server"])
def where(request):
    return [] if request.param == "here" else ["--server", request.getfixturevalue("service").url]


def test_it_prints_the_ranking_and_writes_each_format(solve, where, tmp_path):
    for name in ("out.json", "out.xlsx", "out.html", "out.csv", "out.svg"):
        done = solve(
            {"instance": PAPER, "options": {"alternatives": 2}}, "--alternatives", "6", "--output", name, *where
        )
        assert done.exit_code == 0 and done.stdout.count("2595") == 2 and "ranking proven" in done.stdout
    assert json.loads((tmp_path / "out.json").read_text())["result"]["ties"] == 4
    assert {"routes", "summary", "rank 6"} <= set(openpyxl.load_workbook(tmp_path / "out.xlsx").sheetnames)
    assert "2,590" in (tmp_path / "out.html").read_text()
    assert len((tmp_path / "out.csv").read_text().splitlines()) == 16


def test_exit_codes(solve, where):
    impossible = PAPER | {
        "parts": [{"id": "[bold]\x1b[2Jshaft", "operations": [{"stage": "S1", "times": {"S1M1": 99}}]}]
    }
    done = solve(impossible, *where)
    assert done.exit_code == 3 and "[bold]" in done.stdout and "\x1b" not in done.stdout
    done = solve(PAPER | {"overtime_limit": -1}, *where)
    assert done.exit_code == 2 and "/instance/overtime_limit" in done.stderr
    assert [solve(PAPER, "--output", name, *where).exit_code for name in ("a.pdf", "no/a.json", "in.json")] == [2, 2, 2]


def test_it_reads_a_workbook(tmp_path):
    (tmp_path / "shop.xlsx").write_bytes(instance_workbook(PAPER))
    done = subprocess.run(
        [*SHOPWRIGHT, "solve", "shop.xlsx"], cwd=tmp_path, env=environment(), capture_output=True, text=True
    )
    assert done.returncode == 0 and "2590" in done.stdout
    assert [path.name for path in tmp_path.iterdir()] == ["shop.xlsx"]


def test_ctrl_c_keeps_the_best_plans(tmp_path, where):
    (tmp_path / "in.json").write_text(json.dumps(example("routing-paper-2")))
    command = [*SHOPWRIGHT, "solve", "in.json", "--engine", "memetic", "--time-limit", "600", "-o", "out.json", *where]
    terminal = environment() | {"TTY_COMPATIBLE": "1", "TERM": "xterm"}
    with (
        (tmp_path / "progress").open("w") as progress,
        subprocess.Popen(command, cwd=tmp_path, env=terminal, stderr=progress) as process,
    ):
        try:
            eventually(lambda: b"best" in (tmp_path / "progress").read_bytes())
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 0
        finally:
            process.kill()
    result = json.loads((tmp_path / "out.json").read_text())["result"]
    assert result["stop_reason"] == "stopped" and result["solutions"]


def test_replanning_from_an_earlier_output_and_a_sheet_of_actuals(solve, where, tmp_path):
    orders = [{"id": name, "times": {"M": 60}} for name in "AB"]
    line = {"kind": "flow_shop", "stages": [{"id": "cut", "machines": [{"id": "M"}]}], "orders": orders}
    (tmp_path / "floor.csv").write_text("order,stage,start,remaining\nB,cut,10,25\n")
    assert solve(line, "--output", "first.json", *where).exit_code == 0
    flags = "--baseline", "first.json", "--now", "70", "--actuals", "floor.csv", "--output", "second.json"
    assert solve(line, *flags, *where).exit_code == 0
    assert json.loads((tmp_path / "second.json").read_text())["result"]["solutions"][0]["objective"] == 70 + 25 + 60


def test_a_console_without_korean_still_gets_the_plan(tmp_path):
    (tmp_path / "in.json").write_text(json.dumps(example("supply-bicycles") | {"name": "자전거"}))
    console = environment() | {"PYTHONIOENCODING": "cp1252"}
    subprocess.run([*SHOPWRIGHT, "solve", "in.json", "-o", "out.json"], cwd=tmp_path, env=console, check=True)
    assert json.loads((tmp_path / "out.json").read_bytes())["name"] == "자전거"


def test_it_tells_its_version():
    assert version("shopwright") in CliRunner().invoke(shopwright, ["--version"]).stdout
