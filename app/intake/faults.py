"""What is wrong with a request, and the checks that every kind needs."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from difflib import get_close_matches
from itertools import islice
from typing import NamedTuple

from app.intake.spelling import quoted, writable

Path = tuple[str | int, ...]

MOST_FAULTS = 1000


class Choice(NamedTuple):
    value: str
    label: str


class Question(NamedTuple):
    """The form field that would settle a fault, and the values that it could take."""

    field: str
    choices: tuple[Choice, ...]


class Doubt(ValueError):
    """A value that could mean two things."""

    def __init__(self, detail: str, question: Question) -> None:
        super().__init__(detail)
        self.question = question


@dataclass(frozen=True)
class Fault:
    path: Path
    detail: str
    """A sentence that stands alone, in the caller's own ids."""
    about_ids: bool = False
    """Whether it holds whatever the numbers and dates beside it are."""
    cell: tuple[str, int | None, str | None] | None = None
    """Sheet, row and column, if it was found in a table."""
    question: Question | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "detail", writable(self.detail))

    @property
    def pointer(self) -> str:
        """RFC 6901."""
        return writable("".join("/" + str(step).replace("~", "~0").replace("/", "~1") for step in self.path))

    def under(self, *path: str | int) -> "Fault":
        return replace(self, path=path + self.path)


def cell_fault(sheet: str, row: int | None, column: str | None, detail: str) -> Fault:
    place = ", ".join(f"{noun} {at}" for noun, at in (("Sheet", sheet), ("row", row), ("column", column)) if at)
    return Fault(tuple(at for at in (sheet, row, column) if at), f"{place}: {detail}", cell=(sheet, row, column))


class InvalidInput(Exception):
    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = list(islice(faults, MOST_FAULTS))
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(f"{fault.pointer}: {fault.detail}" for fault in self.faults)


def refuse_any(faults: Iterable[Fault]) -> None:
    refusal = InvalidInput(faults)
    if refusal.faults:
        raise refusal


@dataclass(frozen=True)
class Limits:
    """The most that one request may ask for."""

    operations: int = 200_000
    items: int = 20_000
    """Orders, suppliers or blocks."""
    days: int = 366
    time_limit: float = 3600
    alternatives: int = 1000
    listed_decisions: int = 2_000_000


def duplicates(noun: str, ids: Iterable[tuple[Path, str]]) -> Iterator[Fault]:
    seen: set[str] = set()
    for path, name in ids:
        if name in seen:
            yield Fault(path, f"Duplicate {noun} {quoted(name)}: it is given more than once.", about_ids=True)
        seen.add(name)


def unknown(path: Path, noun: str, name: str, known: Collection[str], owner: str = "") -> Fault:
    """`owner` says who refers to it, such as "Part P1"."""
    subject = f"{owner} names an unknown" if owner else "Unknown"
    return Fault(path, f"{subject} {noun} {quoted(name)}.{suggestion(name, known)}", about_ids=True)


def suggestion(name: str, known: Collection[str]) -> str:
    # Comparing is slow, and a request may have a thousand faults.
    spellings = {option.casefold(): option for option in islice(known, 200)}
    nearest = get_close_matches(name[:40].casefold(), spellings, n=1, cutoff=0.6)
    return f" Did you mean {quoted(spellings[nearest[0]])}?" if nearest else ""


def too_many(path: Path, noun: str, count: int, limit: int) -> Iterator[Fault]:
    if count > limit:
        yield Fault(path, f"There are {count:,} {noun}, and the limit is {limit:,}.", about_ids=True)
