"""A solver process, as its worker sees it."""

import os
from multiprocessing.connection import Connection
from typing import Any

from app.processes import SPAWN


class SolverDied(Exception):
    pass


class SolverProcess:
    """Starts at once, and is reused from run to run. Messages either way are tuples that begin with a word."""

    idle: bool
    warm: bool
    _pipe: Connection

    def __init__(self, log_level: str, warm_ahead: bool = False) -> None:
        self._arguments = log_level, warm_ahead
        self._start()

    def wait_until_idle(self, seconds: float) -> bool:
        """Discards whatever an abandoned run still sends. A dead process is replaced, and `SolverDied` raised."""
        try:
            while message := self.receive(0 if self.idle else seconds):
                self.idle = self.idle or message[0] == "ready"
        except SolverDied:
            self.restart()
            raise
        return self.idle

    def send(self, *message: object) -> None:
        self.idle = False
        try:
            self._pipe.send(message)
        except OSError:
            raise SolverDied(self._cause()) from None

    def receive(self, seconds: float) -> tuple[Any, ...] | None:
        try:
            message: tuple[Any, ...] | None = self._pipe.recv() if self._pipe.poll(seconds) else None
        except (EOFError, OSError):
            raise SolverDied(self._cause()) from None
        if message is not None:
            self.started = True
            self.warm = self.warm or message[0] in ("warm", "taken")
        return message

    def restart(self) -> None:
        self.kill()
        self._start()

    def kill(self) -> None:
        self._process.kill()
        self._process.join()
        self._pipe.close()

    def _start(self) -> None:
        self.idle = self.started = False
        self.warm = False
        """Whether it has loaded the kernels that were in the cache, or has left off to take a run."""
        self._pipe, far_end = SPAWN.Pipe()
        self._process = SPAWN.Process(target=_main, args=(far_end, *self._arguments), name="solver", daemon=True)
        self._process.start()
        far_end.close()

    def _cause(self) -> str:
        self._process.join(1)
        return f"the solver process ended with code {self._process.exitcode}"


def _main(pipe: Connection, log_level: str, warm_ahead: bool) -> None:
    # The engines manage their own threads. This must be set before NumPy loads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from app.workers.solver_main import serve_runs  # brings in numba, which the parent must stay free of

    serve_runs(pipe, log_level, warm_ahead)
