"""How one file writes its numbers and dates: from what it proves, or else from what its sender says."""

import json
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from app.intake.faults import Fault, InvalidInput
from app.intake.spelling import decimal_mark_of, quoted
from app.sheets.dates import DateOrder, Typed, parse
from app.sheets.numbers import bare_number


@dataclass(frozen=True)
class Hints:
    """What settles a file that could mean two things."""

    decimal_mark: str | None = None
    date_order: DateOrder | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    """A column for each header. An empty one passes the header over."""


class Habits(NamedTuple):
    decimal_mark: str | None = None
    date_orders: frozenset[str] = frozenset(("dmy", "mdy", "ymd"))
    """Those that all its dates allow. None at all, if they contradict each other."""


def typed_dates(texts: Iterable[str]) -> list[Typed]:
    """Those whose meaning depends on the order of day and month."""
    found = []
    for text in texts:
        with suppress(ValueError):
            found += [typed] if "" not in (typed := parse(text)).days else []
    return found


def date_orders(dates: list[Typed], hint: str | None) -> frozenset[str]:
    allowed = Habits().date_orders.intersection(*(typed.days for typed in dates))
    if hint in allowed:
        return frozenset([hint])
    # No country writes the month first between dots.
    return allowed - {"mdy"} or allowed if any(typed.dotted for typed in dates) else allowed


def proven_marks(texts: Iterable[str]) -> set[str]:
    return {mark for text in texts if ("," in text or "." in text) and (mark := decimal_mark_of(bare_number(text)))}


def decimal_mark(own: set[str], all_marks: set[str], dotted_dates: bool, delimiter: str | None) -> str | None:
    """A table's own numbers say it best, then those sent with it, then its dates and its delimiter."""
    for marks in own, all_marks:
        if marks:
            return next(iter(marks)) if len(marks) == 1 else None
    if delimiter in (",", ";"):
        return "." if delimiter == "," else ","
    return "," if dotted_dates else None


def read_columns(entries: Iterable[str]) -> dict[str, str]:
    """Each is "Header=column", or a JSON object of such pairs."""
    columns: dict[str, str] = {}
    for entry in filter(None, map(str.strip, entries)):
        with suppress(ValueError, RecursionError):
            if isinstance(pairs := json.loads(entry), dict):
                columns |= {header: str(column or "") for header, column in pairs.items()}
                continue
        if "=" not in entry:
            raise InvalidInput([Fault(("columns",), f"columns takes Header=column, not {quoted(entry)}.")])
        for pair in re.split(r"[,;\n](?=[^=]*=)", entry) if entry.count("=") > 1 else [entry]:
            header, _, column = pair.rpartition("=")
            columns[header.strip()] = column.strip()
    return columns
