"""Fills the kernel cache while no run wants the processor."""

import os
import time
from collections.abc import Sequence
from multiprocessing.process import BaseProcess

from app.processes import SPAWN, become_child
from app.workers.solver_process import SolverProcess

_QUIET_SECONDS = 2.0


class IdleCompiler:
    """A low priority counts for nothing under a CPU quota, so a run ends the process. Finished kernels are kept."""

    def __init__(self, solvers: Sequence[SolverProcess], log_level: str) -> None:
        self._solvers, self._log_level = solvers, log_level
        self._process: BaseProcess | None = None
        self._quiet_since = time.monotonic()

    def tend(self) -> None:
        if not all(solver.idle for solver in self._solvers):
            self._quiet_since = time.monotonic()
            self.stop()
        elif self._process is None and time.monotonic() - self._quiet_since > _QUIET_SECONDS:
            self._process = SPAWN.Process(target=_main, args=(self._log_level,), name="compiler", daemon=True)
            self._process.start()

    def stop(self) -> None:
        """One that ended by itself is never started again."""
        if self._process is not None and self._process.is_alive():
            self._process.kill()
            self._process.join()
            self._process = None


def _main(log_level: str) -> None:
    become_child(log_level, niceness=19)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from app.problems.warming import compile_missing  # brings in numba, which the parent must stay free of

    compile_missing()
