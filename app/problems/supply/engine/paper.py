"""Yang and Badiru's four genetic algorithms: `ga`, `gal`, `galp` and `galpc`."""

from collections.abc import Iterator

import numpy as np

from app.contract.options import Options
from app.problems.supply.engine import kernels
from app.problems.supply.engine.arrays import SupplyArrays, taken
from app.problems.supply.engine.kernels import Flock, Genes
from app.search.rng import random_state
from app.search.state import Search
from app.search.types import Ints, RandomState

_WORK_A_CALL = 2_000_000
"""Genes and members visited between two looks at the clock."""


def run_paper_engine(search: Search, arrays: SupplyArrays, options: Options, starts: list[Ints]) -> None:
    meaning, unbounded = _meanings(arrays), arrays.menu(np.inf)
    cost, surcharge, finish = (
        np.take_along_axis(table, meaning, 1) for table in (unbounded.cost, unbounded.surcharge, arrays.finish)
    )
    # One late supplier outweighs any saving, so a member ranks first by how many it has.
    penalty = float(np.ptp(cost, axis=1).sum() + surcharge.max() + 1)
    genes, generator = Genes(cost + penalty * (finish > arrays.latest_finish), surcharge), search.generator()
    members = generator.integers(8, size=(options.population or 2, len(cost)), dtype=np.int32)
    for member, start in zip(members, starts, strict=False):
        member[:] = start
    fitness = np.array([kernels.fitness_of(genes, member) for member in members])
    first = Flock(members, fitness, np.argsort(fitness, kind="stable"))
    generations = _managed if options.engine in ("galp", "galpc") else _generational
    reported: set[float] = set()
    for flock in generations(search, genes, random_state(generator), first, options):
        leaders = np.argsort(flock.fitness, kind="stable")[: search.archive.size]
        for leader in leaders:
            worth = flock.fitness[leader] + unbounded.constant <= search.archive.cutoff() * (1 + 1e-9)
            if not worth or (flock.fitness[leader] in reported and search.budget.generation % 16):
                continue
            plan = meaning[np.arange(len(cost)), flock.members[leader]]
            if (late := float(taken(arrays.finish, plan).max()) - arrays.latest_finish) > 0:
                search.offer_infeasible(unbounded.candidate(plan), late)
            else:
                search.offer(unbounded.candidate(plan))
        # A cost that was there a generation ago is mostly the same plan, so those are offered only now and then.
        reported = set(flock.fitness[leaders].tolist())
        if search.over():
            return


def _meanings(arrays: SupplyArrays) -> Ints:
    """[supplier, gene] The option that a gene stands for. Expediting that is not offered is read as regular."""
    offered = arrays.lowest >= 0
    meaning = np.take_along_axis(arrays.lowest, np.arange(8) & (1 + 2 * offered[:, [2]] + 4 * offered[:, [4]]), 1)
    return np.where(np.take_along_axis(arrays.allowed, meaning, 1), meaning, arrays.allowed.argmax(axis=1)[:, None])


def _rates(options: Options, genes: Genes) -> tuple[float, float]:
    mutation = 1 / len(genes.cost) if options.mutation_rate is None else options.mutation_rate
    return float(options.crossover_rate or 0), float(mutation)


def _generational(search: Search, genes: Genes, state: RandomState, flock: Flock, options: Options) -> Iterator[Flock]:
    children = Flock(flock.members.copy(), flock.fitness.copy(), flock.order)
    while True:
        yield flock
        kernels.breed(genes, state, flock, children, *_rates(options, genes), options.engine == "gal")
        flock, children = children, flock
        search.evaluations += len(flock.fitness)
        search.budget.generation += 1


def _managed(search: Search, genes: Genes, state: RandomState, flock: Flock, options: Options) -> Iterator[Flock]:
    """A generation is as many steps as there are members."""
    (size, suppliers), scratch = flock.members.shape, flock.members[:2].copy()
    at_once, diversity = max(1, _WORK_A_CALL // (size + suppliers)), float(options.diversity or 0)
    while True:
        for done in range(0, size, at_once):
            yield flock
            steps = min(at_once, size - done)
            search.evaluations += kernels.manage(
                genes, state, flock, scratch, steps, *_rates(options, genes), diversity
            )
        search.budget.generation += 1
