"""Exit codes, and leaving with one."""

from enum import IntEnum
from typing import NoReturn

import typer


class Exit(IntEnum):
    SOLVED = 0
    FAILURE = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    NO_PLAN = 4


def printable(text: object) -> str:
    """Without the control characters by which an id could drive the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in str(text))


def fail(code: Exit, message: str) -> NoReturn:
    typer.echo(printable(message), err=True)
    raise typer.Exit(code)
