"""What steers a beam, and what builds plans from that."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

from app.search.types import Floats
from app.shop.engine.scheduler import Schedule

MOST_BYTES = 4e7
"""Of one beam."""
_EFFORT_A_CALL = 5e6


class Guide(NamedTuple):
    genes: Floats
    """Logarithms of factors on the designer's usual settings."""
    lore: Floats
    """Prices and the like, which earlier plans have taught."""
    plan: Schedule | None = None
    """The last one built from it."""


class Designer(Protocol):
    """Has buffers, so each thread needs its own. Efforts are in rough nanoseconds."""

    genes: int
    setup_effort: float
    effort_a_width: float
    widest: int

    def first_guide(self) -> Guide: ...

    def design(self, guide: Guide, width: int) -> Guide:
        """The guide with a new plan, and with what that has taught. Unchanged if the run ends first."""


def strides(steps: int, effort: float) -> Iterator[tuple[int, int]]:
    """Ranges of steps that are short enough for the clock to be watched between them."""
    length = 1 + int(steps * _EFFORT_A_CALL / effort)
    return ((begin, min(steps, begin + length)) for begin in range(0, steps, length))
