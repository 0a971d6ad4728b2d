"""Kills, freezes and cuts off its own service at random while three workspaces submit runs, then counts the runs.

`python -m benchmarks.soak DATABASE_URL [FAULTS]`. Give it an empty database of its own.
"""

import os
import random
import socket
import subprocess
import sys
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import count

import httpx
import psutil

from app.intake.documents import Json
from app.problems.registry import examples
from app.storage.database import Database, Unavailable

WORKSPACES = "north", "south", "west"
LEASE_SECONDS, PAUSE, DRAIN_SECONDS, MOST_OPEN = 3, 0.35, 240, 6
REQUEST = {
    "instance": examples()["supply-bicycles"](),
    "options": {"engine": "galpc", "generations": 10**9, "time_limit": 0.3},
}


class Plant:
    """An API and two workers. Like a supervisor, it starts again whichever has died."""

    def __init__(self, url: str) -> None:
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        keys = ",".join(f"{name}:{name}" for name in WORKSPACES)
        settings = {"DATABASE_URL": url, "API_KEYS": keys, "LEASE_SECONDS": str(LEASE_SECONDS), "WARM_AHEAD": "false"}
        self._environment = os.environ | {f"SHOPWRIGHT_{name}": value for name, value in settings.items()}
        self._commands = [f"serve --workers 0 --port {self.port}", "worker --workers 1", "worker --workers 1"]
        self.processes, self.database = [self._start(command) for command in self._commands], Database(url)

    def _start(self, command: str) -> psutil.Popen:
        return psutil.Popen(
            [sys.executable, "-m", "app.cli", *command.split()], env=self._environment, stderr=subprocess.DEVNULL
        )

    def client(self, workspace: str) -> httpx.Client:
        key = {"Authorization": f"Bearer {workspace}"}
        return httpx.Client(base_url=f"http://127.0.0.1:{self.port}/v1", headers=key, timeout=5, trust_env=False)

    def revive(self) -> None:
        pairs = zip(self.processes, self._commands, strict=True)
        self.processes = [process if process.poll() is None else self._start(command) for process, command in pairs]

    def harm(self, rng: random.Random) -> str | None:
        """Kills are the rarest, or nothing would live long enough to run."""
        api, worker = self.processes[0], rng.choice(self.processes[1:])
        solvers = [child for child in worker.children() if child.nice() > worker.nice()]
        targets: dict[str, list[psutil.Process]] = {"API": [api], "worker": [worker], "solver": solvers}
        (fault,), (name,) = rng.choices(["kill", "freeze", "drop"], [8, 42, 50]), rng.choices(list(targets), [1, 2, 2])
        if fault == "drop":
            return self._drop(rng)
        for process in targets[name]:
            if fault == "kill":
                process.kill()
            else:
                process.suspend()
                threading.Timer(rng.choice([0.2] * 10 + [1, 1.5 * LEASE_SECONDS]), _wake, [process]).start()
        return f"{fault} {name}" if targets[name] else None

    def _drop(self, rng: random.Random) -> str:
        if self.database.is_postgres and rng.random() < 0.6:
            others = "FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()"
            with self.database.write() as connection:
                connection.exec_driver_sql(
                    f"SELECT pg_terminate_backend(pid) FROM (SELECT pid {others} ORDER BY random() LIMIT 3) x"
                )
            return "drop database connections"
        head = f"POST /v1/runs HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {rng.choice(WORKSPACES)}\r\n"
        with socket.create_connection(("127.0.0.1", self.port), 1) as caller:
            caller.sendall(f"{head}Content-Length: 999\r\n\r\n{{".encode())
        return "drop a caller"

    def close(self) -> None:
        for process in self.processes:
            _wake(process)
            process.terminate()
        psutil.wait_procs(self.processes, 30)


def _wake(process: psutil.Process) -> None:
    with suppress(psutil.NoSuchProcess):
        process.resume()


def insist(client: httpx.Client, method: str, path: str, body: Json | None = None, key: str = "") -> Json:
    """Repeats a request until it is answered, as an MES would."""
    for _ in range(2000):
        with suppress(httpx.TransportError):
            answer = client.request(method, path, json=body, headers={"Idempotency-Key": key} if key else {})
            if answer.status_code != 503:
                return dict(answer.raise_for_status().json())
        time.sleep(0.1)
    raise TimeoutError(path)


def submit(client: httpx.Client, over: threading.Event) -> set[str]:
    accepted: set[str] = set()
    numbers = count()
    while not over.wait(0.3):
        if len(insist(client, "GET", "/runs?status=queued")["items"]) < MOST_OPEN:
            accepted.add(insist(client, "POST", "/runs", REQUEST, f"run-{next(numbers)}")["id"])
    return accepted


def stored(client: httpx.Client) -> list[Json]:
    page = insist(client, "GET", "/runs")
    runs: list[Json] = page["items"]
    while page["next_cursor"]:
        page = insist(client, "GET", f"/runs?cursor={page['next_cursor']}")
        runs += page["items"]
    return runs


def soak(plant: Plant, faults: int) -> bool:
    rng, over, done = random.Random(1), threading.Event(), Counter[str | None]()
    with ThreadPoolExecutor(len(WORKSPACES)) as pool:
        callers = [pool.submit(submit, plant.client(name), over) for name in WORKSPACES]
        while done.total() - done[None] < faults or not all(caller.done() for caller in callers):
            time.sleep(PAUSE)
            plant.revive()
            if done.total() - done[None] >= faults:
                over.set()
                continue
            with suppress(psutil.NoSuchProcess, OSError, *Unavailable):
                done[plant.harm(rng)] += 1
        accepted = {run_id for caller in callers for run_id in caller.result()}
    deadline = time.monotonic() + DRAIN_SECONDS
    while True:
        plant.revive()
        runs = [run for name in WORKSPACES for run in stored(plant.client(name))]
        stuck = sum(run["status"] in ("queued", "running") for run in runs)
        if not stuck or time.monotonic() > deadline:
            break
        time.sleep(1)
    ids = {run["id"] for run in runs}
    planless = sum(run["status"] == "finished" and run["progress"]["best_objective"] is None for run in runs)
    print("Faults:", ", ".join(f"{name} {times}" for name, times in done.most_common() if name))
    print(f"Runs: {len(accepted)} accepted, {sum(run['attempts'] > 1 for run in runs)} taken up again,", end=" ")
    print(*(f"{times} {status}" for status, times in Counter(run["status"] for run in runs).items()), sep=", ")
    print(f"Lost {len(accepted - ids)}, stuck {stuck}, duplicated {len(ids - accepted)}, without a plan {planless}")
    return ids == accepted and not stuck and not planless


def main() -> None:
    plant = Plant(sys.argv[1])
    try:
        sys.exit(not soak(plant, int(sys.argv[2]) if sys.argv[2:] else 500))
    finally:
        plant.close()


if __name__ == "__main__":
    main()
