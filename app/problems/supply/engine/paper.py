"""Yang and Badiru's four genetic algorithms: `ga`, `gal`, `galp` and `galpc`."""

from collections.abc import Iterator

import numpy as np

from app.contract.options import Options
from app.problems.supply.engine import kernels
from app.problems.supply.engine.arrays import SupplyArrays, taken
from app.problems.supply.engine.kernels import GeneCosts, Generation
from app.search.rng import random_state
from app.search.state import Search
from app.search.tolerance import TIE
from app.search.types import Ints, RandomState

_WORK_A_CALL = 2_000_000
"""GeneCosts and members visited between two looks at the clock."""
_OFFER_AGAIN_EVERY = 16
"""Generations. A cost that was there a generation ago is mostly the same plan, so it is offered only now and then."""


def run_paper_engine(search: Search, arrays: SupplyArrays, options: Options, starts: list[Ints]) -> None:
    meaning, unbounded = _meanings(arrays), arrays.option_table(np.inf)
    cost, surcharge, finish = (
        np.take_along_axis(table, meaning, 1) for table in (unbounded.cost, unbounded.surcharge, arrays.finish)
    )
    # One late supplier outweighs any saving, so a member ranks first by how many it has.
    penalty = float(np.ptp(cost, axis=1).sum() + surcharge.max() + 1)
    genes = GeneCosts(cost=cost + penalty * (finish > arrays.latest_finish), surcharge=surcharge)
    generator = search.generator()
    members = generator.integers(8, size=(options.population or 2, len(cost)), dtype=np.int32)
    for member, start in zip(members, starts, strict=False):
        member[:] = start
    fitness = np.array([kernels.fitness_of(genes, member) for member in members])
    first = Generation(members=members, fitness=fitness, order=np.argsort(fitness, kind="stable"))
    generations = _managed if options.engine in ("galp", "galpc") else _generational
    reported: set[float] = set()
    for generation in generations(search, genes, random_state(generator), first, options):
        leaders = np.argsort(generation.fitness, kind="stable")[: search.archive.size]
        for leader in leaders:
            worth = generation.fitness[leader] + unbounded.constant <= search.archive.cutoff() * (1 + TIE)
            if not worth or (generation.fitness[leader] in reported and search.budget.generation % _OFFER_AGAIN_EVERY):
                continue
            plan = meaning[np.arange(len(cost)), generation.members[leader]]
            if (late := float(taken(arrays.finish, plan).max()) - arrays.latest_finish) > 0:
                search.offer_infeasible(unbounded.candidate(plan), late)
            else:
                search.offer(unbounded.candidate(plan))
        reported = set(generation.fitness[leaders].tolist())
        if search.over():
            return


def _meanings(arrays: SupplyArrays) -> Ints:
    """[supplier, gene] The option that a gene stands for. Expediting that is not offered is read as regular."""
    offered = arrays.lowest >= 0
    meaning = np.take_along_axis(arrays.lowest, np.arange(8) & (1 + 2 * offered[:, [2]] + 4 * offered[:, [4]]), 1)
    return np.where(np.take_along_axis(arrays.allowed, meaning, 1), meaning, arrays.allowed.argmax(axis=1)[:, None])


def _rates(options: Options, genes: GeneCosts) -> tuple[float, float]:
    mutation = 1 / len(genes.cost) if options.mutation_rate is None else options.mutation_rate
    return float(options.crossover_rate or 0), float(mutation)


def _generational(
    search: Search, genes: GeneCosts, state: RandomState, generation: Generation, options: Options
) -> Iterator[Generation]:
    children = generation._replace(members=generation.members.copy(), fitness=generation.fitness.copy())
    while True:
        yield generation
        kernels.breed(genes, state, generation, children, *_rates(options, genes), options.engine == "gal")
        generation, children = children, generation
        search.evaluations += len(generation.fitness)
        search.budget.generation += 1


def _managed(
    search: Search, genes: GeneCosts, state: RandomState, generation: Generation, options: Options
) -> Iterator[Generation]:
    """A generation is as many steps as there are members."""
    (size, suppliers), scratch = generation.members.shape, generation.members[:2].copy()
    at_once, diversity = max(1, _WORK_A_CALL // (size + suppliers)), float(options.diversity or 0)
    while True:
        for done in range(0, size, at_once):
            yield generation
            steps = min(at_once, size - done)
            search.evaluations += kernels.manage(
                genes, state, generation, scratch, steps, *_rates(options, genes), diversity
            )
        search.budget.generation += 1
