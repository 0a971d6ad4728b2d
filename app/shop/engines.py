"""The engines that both shop kinds offer, as callers see them."""

from app.contract.options import Engine

_MEMETIC = {"generations": None, "population": None, "crossover_rate": 0.8, "mutation_rate": 0.1}

ENGINES = {
    "auto": Engine("The memetic search with bounds, beside CP-SAT where the shop is small enough.", _MEMETIC),
    "memetic": Engine("A population of whole schedules, each child improved by local search.", _MEMETIC),
    "exact": Engine("CP-SAT, from a dispatched plan. It proves only what it can model exactly."),
    "dispatch": Engine("The best of the usual dispatching rules (due date, slack, ATCS), without a search."),
}
