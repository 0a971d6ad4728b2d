"""Random numbers for kernels. The state is explicit, because seeding from Python does not reach numba."""

import math

import numpy as np

from app.search.jit import inline
from app.search.types import RandomState


def random_state(generator: np.random.Generator) -> RandomState:
    return generator.integers(0, 2**63, size=1, dtype=np.uint64)


@inline
def random_bits(state: RandomState) -> np.uint64:
    """SplitMix64, by Steele, Lea and Flood (2014)."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    bits: np.uint64 = state[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inline
def random_below(state: RandomState, count: int) -> int:
    """One of 0 .. count - 1, for a count under 2**31."""
    return int(np.int64(((random_bits(state) >> np.uint64(32)) * np.uint64(count)) >> np.uint64(32)))


@inline
def random_unit(state: RandomState) -> float:
    """A number in [0, 1)."""
    return float(np.int64(random_bits(state) >> np.uint64(11))) * (1.0 / 2.0**53)


@inline
def accepts(state: RandomState, worsening: float, temperature: float) -> bool:
    """The Metropolis rule. Hopeless moves are turned down without paying for the exponential."""
    if worsening <= 0.0:
        return True
    return worsening < 12.0 * temperature and random_unit(state) < math.exp(-worsening / temperature)
