"""The loop of every `memetic` engine."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Generic, Protocol

import numpy as np

from app.search.population import Genome, Member, Population
from app.search.state import Search
from app.search.types import Stop


@dataclass(frozen=True)
class Rates:
    crossover: float
    """The share of children that have two parents."""
    mutation: float
    """The share of children that are shaken before their local search."""


class Breeder(Protocol[Genome]):
    """A kind's operators, with one thread's buffers and random state. None changes the genomes it is given."""

    def found(self, number: int) -> Genome:
        """A genome from nothing, or from a plan in hand. Founder 0 should be quick: it is the first answer."""

    def cross(self, better: Genome, other: Genome) -> Genome: ...

    def mutate(self, genome: Genome) -> Genome: ...

    def improve(self, genome: Genome) -> Member[Genome]:
        """Local search. Offers the plans it finds to the search, and returns within milliseconds of its end."""


def evolve(
    search: Search,
    population: Population[Genome],
    breeder: Breeder[Genome],
    rates: Rates,
    generator: np.random.Generator,
    stop: Stop,
) -> None:
    """Breeds one child a generation until told to stop. Any number of threads may share the population."""
    while not stop():
        founder = population.next_founder()
        if founder is not None:
            child = breeder.found(founder)
        else:
            better, other = population.parents(generator)
            crossed = better is not other and generator.random() < rates.crossover
            child = breeder.cross(better.genome, other.genome) if crossed else better.genome
            if generator.random() < rates.mutation:
                child = breeder.mutate(child)
        population.admit(breeder.improve(child), search.budget.progress())
        search.budget.generation += founder is None


class Evolution(Generic[Genome]):
    """A population, and a breeder for each of the search's threads. It may be run in several stretches."""

    def __init__(
        self,
        search: Search,
        population: Population[Genome],
        new_breeder: Callable[[np.random.Generator], Breeder[Genome]],
        rates: Rates,
        generators: Sequence[np.random.Generator] | None = None,
    ) -> None:
        """`generators` has one for each thread to breed on. By default every thread of the search breeds."""
        self.population, self._search, self._rates = population, search, rates
        self._generators = generators or [search.generator(thread) for thread in range(search.threads)]
        self.breeders = [new_breeder(generator) for generator in self._generators]

    def run_thread(self, thread: int, stop: Stop) -> None:
        """A child that is being improved when `stop` says so is finished first."""
        evolve(self._search, self.population, self.breeders[thread], self._rates, self._generators[thread], stop)

    def breed_one(self, thread: int) -> None:
        """One founder or child, for populations that take turns."""
        self.run_thread(thread, iter((False, True)).__next__)

    def run(self, stop: Stop) -> None:
        self._search.in_parallel(*(partial(self.run_thread, thread, stop) for thread in range(len(self.breeders))))
