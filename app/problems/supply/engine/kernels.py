"""The compiled operators and generations of the paper's engines. A gene is an option, counted from 0."""

from typing import NamedTuple

import numpy as np

from app.search.jit import inline, kernel
from app.search.rng import random_below, random_unit
from app.search.types import Floats, Ints, RandomState, SmallInts


class GeneCosts(NamedTuple):
    cost: Floats
    """[supplier, gene] With a penalty where the option misses the deadline."""
    surcharge: Floats
    """[supplier, gene]"""


class Generation(NamedTuple):
    members: SmallInts
    """[member, supplier]"""
    fitness: Floats
    """[member] Its cost, less the part that no plan can change."""
    order: Ints
    """The members from cheapest to dearest. Only population management keeps it up."""


@kernel
def fitness_of(genes: GeneCosts, member: SmallInts) -> float:
    total = cap = 0.0
    for supplier in range(len(member)):
        total += genes.cost[supplier, member[supplier]]
        cap = max(cap, genes.surcharge[supplier, member[supplier]])
    return total + cap


@inline
def _copy(source: SmallInts, target: SmallInts) -> None:
    for supplier in range(len(source)):
        target[supplier] = source[supplier]


@inline
def _cross(state: RandomState, first: SmallInts, second: SmallInts) -> None:
    for supplier in range(len(first)):
        if random_below(state, 2):
            first[supplier], second[supplier] = second[supplier], first[supplier]


@inline
def _mutate(state: RandomState, member: SmallInts, rate: float) -> None:
    for supplier in range(len(member)):
        if random_unit(state) < rate:
            member[supplier] = random_below(state, 8)


@kernel
def local_search(genes: GeneCosts, state: RandomState, member: SmallInts) -> None:
    """Tries all eight options for one random supplier."""
    chosen, others = random_below(state, len(member)), 0.0
    for supplier in range(len(member)):
        if supplier != chosen:
            others = max(others, genes.surcharge[supplier, member[supplier]])
    least = np.inf
    for gene in range(8):
        cost = genes.cost[chosen, gene] + max(others, genes.surcharge[chosen, gene])
        if cost < least:
            least, member[chosen] = cost, gene


@kernel
def breed(
    genes: GeneCosts, state: RandomState, parents: Generation, children: Generation, crossover_rate: float,
    mutation_rate: float, searching: bool,
) -> None:  # fmt: skip
    """One generation of `ga` or `gal`: binary tournaments, with the best member kept as it is."""
    size, best = len(parents.fitness), 0
    for child in range(size):
        a, b = random_below(state, size), random_below(state, size)
        _copy(parents.members[a if parents.fitness[a] <= parents.fitness[b] else b], children.members[child])
        if child % 2 and random_unit(state) < crossover_rate:
            _cross(state, children.members[child - 1], children.members[child])
        best = child if parents.fitness[child] < parents.fitness[best] else best
    for child in range(size):
        _mutate(state, children.members[child], mutation_rate)
        if searching:
            local_search(genes, state, children.members[child])
        children.fitness[child] = fitness_of(genes, children.members[child])
    _copy(parents.members[best], children.members[size - 1])
    children.fitness[size - 1] = parents.fitness[best]


@kernel
def admit(state: RandomState, generation: Generation, candidate: SmallInts, fitness: float, diversity: float) -> None:
    """If its cost is at least `diversity` from every member's, the candidate replaces a random worse one."""
    size, ahead = len(generation.order), 0
    for member in generation.order:
        if abs(generation.fitness[member] - fitness) < diversity:
            return
        ahead += generation.fitness[member] <= fitness
    if ahead == size:
        return
    place = ahead + random_below(state, size - ahead)
    loser = generation.order[place]
    for behind in range(place, ahead, -1):
        generation.order[behind] = generation.order[behind - 1]
    generation.order[ahead], generation.fitness[loser] = loser, fitness
    _copy(candidate, generation.members[loser])


@kernel
def manage(
    genes: GeneCosts, state: RandomState, generation: Generation, scratch: SmallInts, steps: int, crossover_rate: float,
    mutation_rate: float, diversity: float,
) -> int:  # fmt: skip
    """Steps of `galp`, or with a crossover rate of `galpc`. Returns how many plans it evaluated."""
    size, evaluated = len(generation.order), steps
    for _ in range(steps):
        if random_unit(state) < crossover_rate:
            a = random_below(state, size)
            b = (a + 1 + random_below(state, size - 1)) % size
            _copy(generation.members[a], scratch[0])
            _copy(generation.members[b], scratch[1])
            _cross(state, scratch[0], scratch[1])
            child = scratch[random_below(state, 2)]
            fitness, evaluated = fitness_of(genes, child), evaluated + 1
            if fitness < min(generation.fitness[a], generation.fitness[b]):
                admit(state, generation, child, fitness, diversity)
        _copy(generation.members[random_below(state, size)], scratch[0])
        _mutate(state, scratch[0], mutation_rate)
        local_search(genes, state, scratch[0])
        admit(state, generation, scratch[0], fitness_of(genes, scratch[0]), diversity)
    return evaluated
