"""A process that reads and writes large documents for the API, under a memory cap."""

import gc
import logging
import os
import signal
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

from app.intake.faults import InvalidInput
from app.intake.reading import TooLarge
from app.problems.registry import kinds
from app.processes import SPAWN, become_child
from app.runs.context import Context
from app.runs.errors import Interrupted, Refusal
from app.settings import Settings
from app.storage.database import Database, Unavailable

log = logging.getLogger(__name__)

_OUT_OF_MEMORY = 70
"""Its exit code."""


class FileProcess:
    def __init__(self, settings: Settings) -> None:
        self._most_bytes, self.is_fit = settings.max_file_memory_bytes, True
        self._pipe, far_end = SPAWN.Pipe()
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # each of its threads would reserve memory
        self._process = SPAWN.Process(target=_serve, args=(far_end, settings), name="files", daemon=True)
        self._process.start()
        far_end.close()

    def is_alive(self) -> bool:
        return self._process.is_alive()

    def call(self, call: tuple[Any, ...]) -> tuple[bool, Any]:
        """Whether it succeeded, and its result or error. Returns once the process is killed, too."""
        try:
            self._pipe.send(call)
            return self._pipe.recv()  # type: ignore[no-any-return]
        except (EOFError, OSError):
            self.is_fit = False
            self._process.join(1)
        # Compiled libraries abort, or crash, when they are refused memory.
        if self._process.exitcode in (_OUT_OF_MEMORY, -signal.SIGABRT, -signal.SIGSEGV):
            return False, TooLarge(
                f"Reading or writing this takes more than the limit of {self._most_bytes:,} bytes of memory."
            )
        return False, Interrupted("The process that read the request died. Try again.")

    def kill(self) -> None:
        self._process.kill()
        self._process.join()


def _serve(pipe: Connection, settings: Settings) -> None:
    become_child(settings.log_level, niceness=2)
    kinds()
    database = Database(settings.database_url.get_secret_value())
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (settings.max_file_memory_bytes,) * 2)
    try:
        while True:
            pipe.send(_answer(database, settings, *pipe.recv()))
    except MemoryError:
        os._exit(_OUT_OF_MEMORY)
    except (EOFError, OSError):
        return


def _answer(
    database: Database, settings: Settings, workspace: str, use_case: Any, args: Any, kwargs: Any
) -> tuple[bool, Any]:
    gc.disable()  # millions of young objects, none of them garbage yet
    try:
        return True, use_case(Context(database, settings, workspace), *args, **kwargs)
    except (InvalidInput, Refusal, *Unavailable) as refusal:
        return False, refusal
    except MemoryError:
        raise
    except Exception as error:
        log.exception("A request failed")
        return False, RuntimeError(type(error).__name__)
    finally:
        gc.enable()
