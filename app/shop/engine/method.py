"""What a search for good plans provides, whatever shops it suits."""

from collections.abc import Callable
from typing import Protocol

from app.search.types import Stop
from app.shop.engine.problem import Problem


class Method(Protocol):
    @property
    def share(self) -> float:
        """Of the search time. What specialists leave goes to the general search, which starts from their plans."""

    def run(self, stop: Stop) -> None:
        """Searches on the run's threads and offers what it finds. A later call goes on from there."""

    def warm_up(self) -> None:
        """Calls each kernel that `run` needs, briefly."""


Specialist = Callable[[Problem], Method | None]
"""Gives a method if the problem has the structure that it needs."""
