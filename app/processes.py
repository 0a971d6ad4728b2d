"""The machine's cores, and what every process that the service spawns does first."""

import multiprocessing
import os
import signal
import threading
from multiprocessing.connection import wait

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
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
