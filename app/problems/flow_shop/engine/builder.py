"""Builds a plain line's plans from lists. Each thread has its own."""

import numpy as np

from app.problems.flow_shop.engine.arrays import Line, Queues, Timed, empty_queues
from app.problems.flow_shop.engine.loading import empty_buffers, fill_stage, time_queues
from app.search.types import Floats, SmallInts
from app.shop.engine.records import NONE

_USUAL_BIAS = 0.5


class Builder:
    def __init__(self, line: Line) -> None:
        self.line, self.queues, self.buffers = line, empty_queues(line), empty_buffers(line)

    def timed(self) -> Timed:
        """What `queues` hold."""
        shape = self.line.visits.shape
        machine, start, previous = np.full(shape, NONE, np.int32), np.zeros(shape), np.full(shape, NONE, np.int32)
        makespan = time_queues(self.line, self.queues, self.line.release.copy(), machine, start, previous)
        return Timed(machine, start, previous, makespan)

    def follow(self, machine: SmallInts, turn: Floats, bias: float = _USUAL_BIAS) -> Timed:
        """Both are [S, N]. An order whose turn is NaN is served as it arrives, and `NONE` takes the best machine."""
        self._fill(self.line, self.queues, machine, turn, bias)
        return self.timed()

    def from_list(self, orders: SmallInts, bias: float, mirrored: Line | None = None) -> Timed:
        """The list sets the sequence at the first stage, or with `mirrored` at the last, from the end backwards."""
        machine, turn = np.full(self.line.visits.shape, NONE, np.int32), np.full(self.line.visits.shape, np.nan)
        turn[0, orders] = np.arange(len(orders))
        if mirrored is None:
            return self.follow(machine, turn, bias)
        backwards = empty_queues(mirrored)
        self._fill(mirrored, backwards, machine, turn, bias)
        for number, (queue, length) in enumerate(zip(backwards.queue[::-1], backwards.length[::-1], strict=True)):
            self.queues.queue[number, :length], self.queues.length[number] = queue[:length][::-1], length
        return self.timed()

    def _fill(self, line: Line, queues: Queues, machine: SmallInts, turns: Floats, bias: float) -> None:
        sequence, ready = self.buffers.sequence, self.buffers.ready
        sequence[:], ready[:] = np.arange(len(sequence)), line.release
        for stage, turn in enumerate(turns):
            sequence[:] = sequence[np.argsort(np.where(np.isnan(turn), ready, turn)[sequence], kind="stable")]
            fill_stage(line, queues, self.buffers, stage, machine[stage], bias)
