"""The partial plans of a beam over a line, and the room in which their children are sifted."""

from typing import NamedTuple

import numpy as np

from app.search.types import Floats, Ints, SmallInts
from app.shop.engine.beams.lines.fronts import SEAT
from app.shop.engine.beams.lines.shortlist import SLOTS, Shortlist, empty_shortlist
from app.shop.engine.beams.lines.stages import Stages
from app.shop.engine.beams.lines.ways import MOST_WAYS, STEP
from app.shop.engine.beams.selection import Pool, Register, empty_pool, empty_register, lineage
from app.shop.engine.records import Records, record

_NODE = record(cost=float, prospects=float, key=np.uint64, placed=np.uint64)
"""`placed` has a bit for each slot."""
_CHILD = record(cost=float, parent=int, slot=int)
_COUNTS = record(nodes=np.int64, admitted=np.int64, vacant=np.uint64)


class Beam(NamedTuple):
    """Of width W, for N orders. Plans with an even number of orders use the first W rows of `nodes` and `seats`."""

    nodes: Records
    seats: Records
    """[2 W + 1, machines]. The last row is for trials."""
    counts: Records
    shortlist: Shortlist
    pairs: Pool
    """Of a plan and a slot."""
    examined: int
    """So many pairs are timed exactly in each step."""
    pool: Pool
    register: Register
    children: Records
    child_machines: np.ndarray
    steps: Records
    means: Floats
    parents: SmallInts
    """[N, W], like the next two: how each plan came about."""
    orders: SmallInts
    machines: np.ndarray
    """[N, W, stages]"""


def empty_beam(line: Stages, width: int, examined: int) -> Beam:
    (orders, stages), children = line.operation.shape, examined * MOST_WAYS
    return Beam(
        nodes=np.zeros(2 * width, _NODE),
        seats=np.zeros((2 * width + 1, line.first_machine[-1]), SEAT),
        counts=np.zeros(1, _COUNTS),
        shortlist=empty_shortlist(line),
        pairs=empty_pool(2 * examined + SLOTS),
        examined=examined,
        pool=empty_pool(children),
        register=empty_register(children),
        children=np.zeros(children, _CHILD),
        child_machines=np.zeros((children, stages), np.uint8),
        steps=np.zeros((stages + 1, MOST_WAYS + 1), STEP),
        means=np.zeros(stages + 1),
        parents=np.empty((orders, width), np.int32),
        orders=np.empty((orders, width), np.int32),
        machines=np.empty((orders, width, stages), np.uint8),
    )


def best_plan(beam: Beam) -> tuple[Ints, Ints]:
    """Once all orders are placed: their sequence, and beside it each one's machines."""
    count, width = beam.parents.shape
    node = int(beam.nodes["cost"][count % 2 * width :][: beam.counts["nodes"][0]].argmin())
    cells = lineage(beam.parents, node)
    return beam.orders[cells].astype(np.int64), beam.machines[cells].astype(np.int64)
