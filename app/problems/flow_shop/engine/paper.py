"""The study's two genetic algorithms, on one random key for each order at each stage."""

import numpy as np

from app.contract.options import Options
from app.problems.flow_shop.engine.arrays import NONE, Schedule, Shop, empty_schedule
from app.problems.flow_shop.engine.dispatch import Floor, append, empty_floor, open_stage, sort_by_arrival
from app.problems.flow_shop.engine.drafts import Desk
from app.problems.flow_shop.engine.kernels import completion_costs
from app.search.jit import inline, kernel, wide
from app.search.types import Floats

_ELITE = 2
_OPERATIONS_A_CALL = 20_000


@inline
def _machine_by_key(shop: Shop, stage: int, order: int, key: float) -> int:
    able = 0
    for machine in range(shop.first_machine[stage], shop.first_machine[stage + 1]):
        able += shop.time[order, machine] < np.inf
    wanted = min(int(key * able), able - 1)
    for machine in range(shop.first_machine[stage], shop.first_machine[stage + 1]):
        wanted -= shop.time[order, machine] < np.inf
        if wanted < 0 and able:
            return machine
    return NONE


@inline
def _free_first(shop: Shop, floor: Floor, stage: int, order: int) -> int:
    chosen = NONE
    for machine in range(shop.first_machine[stage], shop.first_machine[stage + 1]):
        if shop.time[order, machine] < np.inf and (chosen == NONE or floor.free[machine] < floor.free[chosen]):
            chosen = machine
    return chosen


@inline
def _quickest_first(shop: Shop, schedule: Schedule, floor: Floor, keys: Floats) -> None:
    """The first stage of `assign_first`. Each queue holds the machine's remaining orders behind those it has taken."""
    for order in range(len(keys)):
        floor.sequence[order] = _machine_by_key(shop, 0, order, keys[order])
    for machine in range(shop.first_machine[1]):
        queue, count = schedule.queue[machine], 0
        for order in range(len(keys)):
            if floor.sequence[order] == machine:
                queue[count], count = order, count + 1
        for taken in range(count):
            least, chosen = np.inf, taken
            for place in range(taken, count):
                end = max(shop.release[queue[place]], floor.free[machine]) + shop.time[queue[place], machine]
                if end < least:
                    least, chosen = end, place
            order, queue[chosen] = wide(queue[chosen]), queue[taken]
            append(shop, schedule, floor, 0, machine, order)


@kernel
def decode(
    shop: Shop, schedule: Schedule, floor: Floor, genomes: Floats, assign_first: bool, objectives: Floats
) -> None:
    """`genomes` is [members, S, N]. The last one's queues are left in the schedule."""
    for member in range(len(genomes)):
        for stage in range(len(shop.visits)):
            keys = genomes[member, stage]
            open_stage(shop, schedule, floor, stage)
            if assign_first and stage == 0:
                _quickest_first(shop, schedule, floor, keys)
                for order in range(len(keys)):
                    floor.sequence[order] = order
                continue
            for index in range(len(keys)):
                order = wide(floor.sequence[index]) if assign_first else index
                floor.sequence[index], floor.keys[index] = (
                    order,
                    schedule.ready[stage, order] if assign_first else -keys[order],
                )
            sort_by_arrival(floor.sequence, floor.keys)
            for index in range(len(keys)):
                order = wide(floor.sequence[index])
                if shop.visits[stage, order]:
                    by_key = _machine_by_key(shop, stage, order, keys[order]) if assign_first else NONE
                    append(
                        shop,
                        schedule,
                        floor,
                        stage,
                        by_key if assign_first else _free_first(shop, floor, stage, order),
                        order,
                    )
        makespan, tardiness = completion_costs(shop, schedule.ready[-1])
        objectives[member] = tardiness if shop.by_tardiness else makespan


def evolve_keys(desk: Desk, options: Options) -> None:
    search, shop, generator = desk.search, desk.shop, desk.search.generator()
    schedule, floor, assign_first = empty_schedule(shop), empty_floor(shop), options.engine == "assign_first"
    size, genes = min(options.population or _ELITE, max(3, 20_000_000 // shop.visits.size)), shop.visits.size
    mutation_rate = min(0.5, 1.5 / genes) if options.mutation_rate is None else options.mutation_rate
    keys, objectives = generator.random((size, *shop.visits.shape)), np.zeros(size)
    batch = max(1, _OPERATIONS_A_CALL // genes)
    while True:
        for first in range(0, size, batch):
            decode(shop, schedule, floor, keys[first : first + batch], assign_first, objectives[first : first + batch])
            search.evaluations += len(objectives[first : first + batch])
            for member in first + np.argsort(objectives[first : first + batch], kind="stable")[: search.archive.size]:
                if objectives[member] < search.archive.cutoff():
                    decode(shop, schedule, floor, keys[member : member + 1], assign_first, np.zeros(1))
                    desk.offer(desk.time(schedule))
            if search.over():
                return
        keys = _next_generation(keys, objectives, options.crossover_rate or 0, mutation_rate, generator)
        search.budget.generation += 1


def _next_generation(
    keys: Floats, objectives: Floats, crossover_rate: float, mutation_rate: float, generator: np.random.Generator
) -> Floats:
    size, flat = len(keys), keys.reshape(len(keys), -1)
    fitness, genes = objectives.max() - objectives, flat.shape[1]
    mothers, fathers = generator.choice(size, (2, size), p=fitness / fitness.sum() if fitness.any() else None)
    cuts = np.where(generator.random(size) < crossover_rate, generator.integers(1, max(2, genes), size), genes)
    children = np.where(np.arange(genes) < cuts[:, None], flat[mothers], flat[fathers])
    redrawn = generator.choice(children.size, generator.binomial(children.size, mutation_rate), replace=False)
    children.flat[redrawn] = generator.random(len(redrawn))
    children[:_ELITE] = flat[np.argsort(objectives, kind="stable")[:_ELITE]]
    return np.asarray(children.reshape(keys.shape))
