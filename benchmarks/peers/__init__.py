"""The general solvers that a user might pick instead: a module a kind, each with `peers(instance)`."""

from collections.abc import Callable

from app.intake.documents import Json

Peer = Callable[[Json, float, int], float | None]
"""From (instance, seconds, seed) to the best objective found, if any."""
