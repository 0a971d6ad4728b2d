"""`repair_ga`: Lee, Moon and Kim's genetic algorithm, its repair bounded for shops that cannot subcontract."""

from typing import NamedTuple

import numpy as np

from app.contract.options import Options
from app.problems.routing.engine.arrays import FIRST_MACHINE, OUTSIDE, SHOP_OVERTIME, RoutingArrays, Shop
from app.problems.routing.engine.bounds import dearest
from app.problems.routing.engine.offers import report
from app.search.jit import inline, kernel
from app.search.rng import random_below, random_state, random_unit
from app.search.state import Search
from app.search.types import Floats, RandomState, SmallInts

_TOURNAMENT = 3
_SMALL_PROBLEM = 15
"""Operations in the paper's first example, which it solves at a fixed mutation rate."""
_LEAST_MUTATION, _MOST_MUTATION, _MUTATION_STEP = 0.02, 0.04, 0.001
_PATIENCE = 1000
"""On a larger problem the mutation rate climbs a step after each so many generations without gain."""
_REPAIR_PASSES = 30


class RepairData(NamedTuple):
    part_first: SmallInts
    """[part + 1] Each part's genes."""
    load: Floats
    """[resource]"""
    suspects: SmallInts
    """[operation] Scratch."""
    infeasible_cost: float
    """More than any plan costs, so that infeasible ones rank last, by their excess."""


def repair_ga(search: Search, arrays: RoutingArrays, options: Options) -> None:
    shop, size = arrays.shop, options.population or 30
    operations, state = len(shop.first) - 1, random_state(search.generator())
    part_first = np.cumsum([0] + [len(part.operations) for part in arrays.instance.parts], dtype=np.int32)
    data = RepairData(
        part_first=part_first,
        load=np.zeros(len(shop.capacity)),
        suspects=np.zeros(operations, np.int32),
        infeasible_cost=dearest(shop) + 1,
    )
    members, children = np.zeros((2, size, operations), np.int32)
    fitness, best, stalled = np.zeros(size), np.inf, 0
    usual_rate = _MOST_MUTATION if operations <= _SMALL_PROBLEM else _LEAST_MUTATION
    rate = usual_rate if options.mutation_rate is None else options.mutation_rate
    found(shop, data, state, members, fitness)
    while True:
        for member in np.argsort(fitness, kind="stable")[: search.archive.size]:
            if fitness[member] <= search.archive.cutoff() or fitness[member] < best:
                report(search, shop, members[member])
        best, stalled = min(best, fitness.min()), 0 if fitness.min() < best else stalled + 1
        if options.mutation_rate is None and stalled and stalled % _PATIENCE == 0:
            rate = min(_MOST_MUTATION, rate + _MUTATION_STEP)
        if search.over():
            return
        breed(shop, data, state, members, fitness, children, float(options.crossover_rate or 0), float(rate))
        members, children = children, members
        search.budget.generation += 1
        search.evaluations += size


@kernel
def found(shop: Shop, data: RepairData, state: RandomState, members: SmallInts, fitness: Floats) -> None:
    for member in range(len(members)):
        for gene in range(members.shape[1]):
            members[member, gene] = _any_choice(shop, state, gene)
        fitness[member] = repair(shop, data, state, members[member])


@kernel
def breed(
    shop: Shop, data: RepairData, state: RandomState, members: SmallInts, fitness: Floats, children: SmallInts,
    crossover_rate: float, mutation_rate: float,
) -> None:  # fmt: skip
    """One generation. `fitness` is the members' before it, and the children's after."""
    size, genes = members.shape
    for child in range(size):
        winner = random_below(state, size)
        for _ in range(_TOURNAMENT - 1):
            rival = random_below(state, size)
            winner = rival if fitness[rival] < fitness[winner] else winner
        for gene in range(genes):
            children[child, gene] = members[winner, gene]
    for child in range(0, size - 1, 2):
        if random_unit(state) < crossover_rate:
            a, b = random_below(state, len(data.part_first) - 1), random_below(state, len(data.part_first) - 1)
            for gene in range(data.part_first[min(a, b)], data.part_first[max(a, b) + 1]):
                children[child, gene], children[child + 1, gene] = children[child + 1, gene], children[child, gene]
            repair(shop, data, state, children[child])
            repair(shop, data, state, children[child + 1])
    for _ in range(int(mutation_rate * size * genes + random_unit(state))):
        gene = random_below(state, genes)
        children[random_below(state, size), gene] = _any_choice(shop, state, gene)
    for child in range(size):
        fitness[child] = repair(shop, data, state, children[child])


@inline
def _any_choice(shop: Shop, state: RandomState, gene: int) -> int:
    return int(shop.first[gene] + random_below(state, shop.first[gene + 1] - shop.first[gene]))


@inline
def _book(shop: Shop, load: Floats, choice: int, sign: float) -> None:
    load[shop.resource[choice]] += sign * shop.time[choice]
    load[shop.own_overtime[choice]] += sign * shop.time[choice]


@inline
def _at_fault(shop: Shop, load: Floats, choice: int, overtime: bool) -> bool:
    resource, own = shop.resource[choice], shop.own_overtime[choice]
    concerned = resource == SHOP_OVERTIME if overtime else resource >= FIRST_MACHINE
    return bool(concerned and (load[resource] > shop.capacity[resource] or load[own] > shop.capacity[own]))


@kernel
def repair(shop: Shop, data: RepairData, state: RandomState, genes: SmallInts) -> float:
    """Relieves machines, then overtime, taking their operations in random order. Returns the fitness."""
    load = data.load
    load[:] = 0.0
    for choice in genes:
        _book(shop, load, choice, 1.0)
    for _ in range(_REPAIR_PASSES):
        changed = False
        for overtime in (False, True):
            count = 0
            for gene in range(len(genes)):
                data.suspects[count] = gene
                count += _at_fault(shop, load, genes[gene], overtime)
            for left in range(count, 0, -1):
                drawn = random_below(state, left)
                gene = data.suspects[drawn]
                data.suspects[drawn] = data.suspects[left - 1]
                if _at_fault(shop, load, genes[gene], overtime):
                    last = shop.first[gene + 1] - 1
                    _book(shop, load, genes[gene], -1.0)
                    genes[gene] = (
                        last if overtime and shop.resource[last] == OUTSIDE else _any_choice(shop, state, gene)
                    )
                    _book(shop, load, genes[gene], 1.0)
                    changed = True
        if not changed:
            break
    cost = excess = 0.0
    for choice in genes:
        cost += shop.cost[choice]
    for resource in range(1, len(load)):
        excess += max(0.0, load[resource] - shop.capacity[resource])
    return data.infeasible_cost + excess if excess > 0 else cost
