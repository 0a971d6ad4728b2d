"""The machine's cores, and what every process that the service spawns does first."""

import gc
import math
import multiprocessing
import os
import signal
import threading
from contextlib import suppress
from multiprocessing.connection import wait
from pathlib import Path

from app.logs import configure_logging

# Spawned, never forked: the parent has threads and open database connections.
SPAWN = multiprocessing.get_context("spawn")


def become_child(log_level: str, niceness: int) -> None:
    """`niceness` lowers its priority, so that the API answers promptly while every core is busy."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole group, and the parent decides what it means
    configure_logging(log_level)
    _exit_with_parent()
    if hasattr(os, "nice"):
        os.nice(niceness)


def _exit_with_parent() -> None:
    """Even after SIGKILL, which gives the parent no chance to tidy up."""
    parent = multiprocessing.parent_process()
    assert parent is not None

    def watch() -> None:
        wait([parent.sentinel])
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def usable_cores() -> int:
    """Those that it may run on, and no more than a container's CPU quota pays for."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, math.ceil(min(cores, cpu_quota())))


def cpu_quota(root: Path = Path("/")) -> float:
    """In cores: the least of this process's control groups and their parents, in either version of them."""
    quotas, mount = [math.inf], root / "sys/fs/cgroup"
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            own = Path(path.lstrip("/"))
            for folder in (own, *own.parents) if not controllers or "cpu" in controllers.split(",") else ():
                names = ["cpu.cfs_quota_us", "cpu.cfs_period_us"] if controllers else ["cpu.max"]
                with suppress(OSError, ValueError):  # absent, or "max"
                    quota, period = map(
                        int, " ".join((mount / controllers / folder / n).read_text() for n in names).split()
                    )
                    quotas += [quota / period] if quota > 0 else []
    return min(quotas)


def collect_seldom() -> None:
    """Large plans are made of many small objects and few cycles, so frequent collections would only cost time."""
    gc.set_threshold(200_000, 20, 20)
