"""The running service under load, on SQLite and loopback. Each scenario is bounded in requests and in time."""

import json
import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path
from statistics import median, quantiles

import httpx
import psutil

from app.intake.documents import Json
from app.problems.registry import examples, kinds
from benchmarks import cases

SMALL = {"instance": examples()["supply-bicycles"]()}
PAPER = {"instance": examples()["routing-paper-1"]()}


@dataclass
class Service:
    client: httpx.Client
    port: int
    process: psutil.Process
    seconds_to_ready: float

    def submit(self, body: Json, wait: float = 0) -> Json:
        run: Json = self.client.post(f"/v1/runs?wait={wait}", json=body).raise_for_status().json()
        return run

    @contextmanager
    def busy(self) -> Iterator[list[str]]:
        """Both workers solving, on both cores."""
        body = {"instance": cases.load("routing 200 1"), "options": {"engine": "memetic", "time_limit": 120}}
        ids = [self.submit(body)["id"] for _ in range(2)]
        time.sleep(1.5)
        yield ids
        for run_id in ids:
            self.client.delete(f"/v1/runs/{run_id}")

    def poll(self, run_id: str, keep_on: Callable[[int], bool]) -> str:
        times: list[float] = []
        while keep_on(len(times)) and len(times) < 5000:
            times.append(timed(lambda: self.client.get(f"/v1/runs/{run_id}?result=false").raise_for_status()))
            time.sleep(0.005)
        middle, slow = 1000 * median(times), 1000 * quantiles(times, n=100)[98]
        return f"{len(times)} polls: median {middle:.1f} ms, 99th percentile {slow:.1f} ms"


def timed(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


@contextmanager
def started(*, cold: bool = False) -> Iterator[Service]:
    with tempfile.TemporaryDirectory() as folder:
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        settings = {"SHOPWRIGHT_DATABASE_URL": f"sqlite:///{folder}/load.db"} | (
            {"SHOPWRIGHT_KERNEL_CACHE": folder} if cold else {}
        )
        command, began = [sys.executable, "-m", "app.cli", "serve", "--port", str(port)], time.perf_counter()
        with (
            (Path(folder) / "log").open("w") as log,
            subprocess.Popen(command, env=os.environ | settings, stderr=log) as process,
        ):
            try:
                client = httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=120, trust_env=False)
                while process.poll() is None and time.perf_counter() - began < 600:
                    with suppress(httpx.TransportError):
                        if client.get("/readyz").is_success:
                            break
                    time.sleep(0.05)
                yield Service(client, port, psutil.Process(process.pid), time.perf_counter() - began)
            finally:
                process.terminate()


def start(service: Service) -> str:
    return f"ready in {service.seconds_to_ready:.1f} s"


def answer(service: Service) -> str:
    times = [timed(lambda: service.submit(PAPER, wait=10)) for _ in range(20)]
    return f"the routing paper's example, POST to answer: median {median(times):.2f} s, worst {max(times):.2f} s"


def deadlines(service: Service) -> str:
    figures = []
    for name in ("routing 5000 1", "flow 1000 5 8 1", "plant 1000 5 8 1", "blocks 10 1"):
        instance = cases.load(name)
        timely = service.submit({"instance": instance, "options": {"time_limit": 2}}, wait=60)
        run_id = service.submit({"instance_id": timely["instance_id"], "options": {"time_limit": 60}}, wait=2)["id"]
        stop = timed(partial(service.client.post, f"/v1/runs/{run_id}/stop?result=false"))
        ran = datetime.fromisoformat(timely["finished_at"]) - datetime.fromisoformat(timely["started_at"])
        figures.append(f"{name}: {ran.total_seconds():.2f} s for a limit of 2, and a stop in {stop:.2f} s")
    return "; ".join(figures)


def submissions(service: Service) -> str:
    count, began = 1500, time.perf_counter()
    with ThreadPoolExecutor(8) as pool:
        ids = list(pool.map(lambda _: service.submit(SMALL)["id"], range(count)))
    rate = count / (time.perf_counter() - began)
    ended = [service.client.get(f"/v1/runs/{run_id}?wait=60&result=false").json()["status"] for run_id in ids]
    return f"{rate:.0f} a second while the workers solve them, and {ended.count('finished')} of {count} finished"


def polls(service: Service) -> str:
    large = json.dumps(cases.load("routing 17000 1")).encode()
    with service.busy() as ids, ThreadPoolExecutor(1) as pool:
        posting = pool.submit(
            lambda: [service.client.post("/v1/instances", content=large).raise_for_status() for _ in range(3)]
        )
        figures = service.poll(ids[0], lambda _: not posting.done())
        posting.result()
    return f"while both cores solve and {len(large) / 1e6:.1f} MB instances are posted, {figures}"


def crowd(service: Service) -> str:
    with ExitStack() as stack:
        with service.busy() as ids:
            clients = [
                stack.enter_context(socket.create_connection(("127.0.0.1", service.port), 30)) for _ in range(500)
            ]
            for number, client in enumerate(clients):
                path = f"/v1/runs/{ids[number % 2]}" + ("/events" if number < 250 else "?wait=100")
                client.sendall(f"GET {path} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
            time.sleep(2)
            figures = service.poll(ids[0], lambda count: count < 500)
        answered = sum(client.recv(12).startswith(b"HTTP/1.1") for client in clients)
    return f"with 250 clients streaming and 250 waiting, {figures}; {answered} of them answered"


def memory(service: Service) -> str:
    bodies = [
        {"instance": next(iter(kind.examples.values()))(), "options": {"time_limit": 0.05}} for kind in kinds().values()
    ]
    sizes = []
    for _ in range(5):
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(lambda number: service.submit(bodies[number % len(bodies)], wait=60), range(200)))
        sizes.append(max(child.memory_info().rss for child in service.process.children()) / 2**20)
    return (
        "the larger solver process after each 200 of 1,000 runs: " + ", ".join(f"{size:.0f}" for size in sizes) + " MB"
    )


SCENARIOS = {scenario.__name__: scenario for scenario in (start, answer, deadlines, submissions, polls, crowd, memory)}


def main() -> None:
    wanted = sys.argv[1:] or ["cold", *SCENARIOS]
    if "cold" in wanted:
        with started(cold=True) as service:
            print("cold:", start(service), flush=True)
    if scenarios := [SCENARIOS[name] for name in wanted if name != "cold"]:
        with started():
            pass  # so that the kernels are cached
        with started() as service:
            for scenario in scenarios:
                print(f"{scenario.__name__}:", scenario(service), flush=True)


if __name__ == "__main__":
    main()
