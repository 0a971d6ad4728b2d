"""Logs as plain lines on a terminal, and else as one JSON object a line. No caller's text can pass for a line."""

import json
import logging
from contextvars import ContextVar
from datetime import UTC, datetime

current_run: ContextVar[str | None] = ContextVar("current_run", default=None)
"""Every line logged while this is set carries it as `run_id`."""

_EXTRAS = ("run_id", "attempt", "workspace", "kind", "outcome")


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
            "run_id": current_run.get(),
            **{name: getattr(record, name) for name in _EXTRAS if hasattr(record, name)},
            "exception": self.formatException(record.exc_info) if record.exc_info else None,
        }
        return json.dumps({name: value for name, value in line.items() if value is not None}, default=str)


class PlainFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        level = f"{record.levelname.capitalize()}: " if record.levelno > logging.INFO else ""
        about = [getattr(record, "run_id", None) or current_run.get(), getattr(record, "outcome", None)]
        line = "  ".join([f"{self.formatTime(record, '%H:%M:%S')}", level + record.getMessage(), *filter(None, about)])
        line = "".join(letter if letter.isprintable() else " " for letter in line)
        return line + (f"\n{self.formatException(record.exc_info)}" if record.exc_info else "")


def configure_logging(level: str) -> None:
    handler = logging.StreamHandler()
    on_terminal = handler.stream is not None and handler.stream.isatty()
    handler.setFormatter(PlainFormatter() if on_terminal else JsonFormatter())
    logging.basicConfig(level=level, handlers=[handler], force=True)
    # httpx would log webhook addresses, which may hold a receiver's token.
    for chatty in (
        "alembic",
        "filelock",
        "httpcore",
        "httpx",
        "numba",
        "procrastinate",
        *["uvicorn.error"] * on_terminal,
    ):
        logging.getLogger(chatty).setLevel(logging.WARNING)
