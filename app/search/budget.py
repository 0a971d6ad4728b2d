"""How long a search may go on, and why it ended."""

import threading
import time
from dataclasses import dataclass, field
from typing import Literal

StopReason = Literal["proved", "time_limit", "generations", "stalled", "stopped"]


@dataclass
class Budget:
    time_limit: float
    generations: int | None = None
    stall_seconds: float | None = None
    stop_request: threading.Event = field(default_factory=threading.Event)
    began: float = field(default_factory=time.monotonic)
    reserve: float = 0.0
    """Seconds kept back for checking and writing the plans."""
    generation: int = 0
    last_gain: float | None = None

    def elapsed(self) -> float:
        return time.monotonic() - self.began

    def remaining(self) -> float:
        return max(0.0, self.time_limit - self.reserve - self.elapsed())

    def progress(self) -> float:
        """The share spent, from 0 to 1. It ignores the clock when generations are counted, so seeded runs repeat."""
        if self.generations is not None:
            return min(1.0, self.generation / self.generations)
        return min(1.0, self.elapsed() / (self.time_limit - self.reserve))

    def exhausted(self) -> StopReason | None:
        if self.stop_request.is_set():
            return "stopped"
        if self.generations is not None and self.generation >= self.generations:
            return "generations"
        if self.remaining() == 0:
            return "time_limit"
        if self.stall_seconds is not None and self.last_gain is not None:
            return "stalled" if self.elapsed() - self.last_gain >= self.stall_seconds else None
        return None
