import math
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.search.archive import Archive, Candidate
from app.search.budget import Budget
from app.search.integers import grid_for
from app.search.population import Member, Population
from app.search.state import Search
from tests.harness import environment

GENES = st.tuples(*[st.integers(0, 2)] * 4)


def candidate(objective, *genes):
    return Candidate(objective, np.array(genes))


@given(st.lists(GENES, min_size=1), st.integers(1, 6), st.integers(1, 4))
def test_the_archive_lists_the_best_and_keeps_its_distance(plans, size, min_distance):
    archive = Archive(size, min_distance=min_distance)
    for genes in plans:
        archive.add(candidate(sum(genes), *genes))
    ranking, truth = archive.ranking(), sorted(map(sum, set(plans)))
    assert ranking[0].objective == truth[0]
    assert all(a.distance(b) >= min_distance for i, a in enumerate(ranking) for b in ranking[:i])
    if min_distance == 1:
        assert [c.objective for c in ranking] == truth[:size]


def test_within_zero_keeps_ties_that_differ_by_rounding():
    archive = Archive(5, within=0)
    for objective, gene in ((0.4, 0), (0.1 + 0.2, 1), (0.3, 2), (0.3000001, 3)):
        archive.add(candidate(objective, gene))
    assert sorted(c.decisions[0] for c in archive.ranking()) == [1, 2]


def test_a_list_is_settled_only_by_proof():
    search = Search(Budget(60), Archive(2))
    search.offer(candidate(5, 0))
    search.offer(candidate(7, 1))
    search.raise_bound(5)
    assert search.optimal and not search.over()
    search.offer(candidate(5, 2))
    assert search.over() and search.stop_reason == "proved"


def test_a_failing_thread_stops_the_others():
    search = Search(Budget(600), Archive(1))

    def spin():
        while not search.over():
            pass

    with pytest.raises(ZeroDivisionError):
        search.in_parallel(spin, lambda: 1 / 0)


def test_a_near_copy_competes_with_its_twin_until_the_end_nears():
    def survivors(progress):
        population = Population(2, spacing=0.5)
        for cost, traits in ((1, [0, 0, 0, 0]), (5, [1, 1, 1, 1]), (9, [2, 2, 2, 2]), (2, [0, 0, 0, 1])):
            population.admit(Member(None, cost, np.array(traits)), progress)
        return [member.cost for member in population.members]

    assert (survivors(0), survivors(1)) == ([1, 5], [1, 2])


@pytest.mark.parametrize(
    ("values", "step", "exact"),
    [([10, 15, 40], 5, True), ([0.1, 0.25], 0.05, True), ([0.3333333, 1], 1e-7, True), ([1 / 3, 1], 1e-12, False)],
)
def test_grids(values, step, exact):
    assert grid_for(np.array(values)) == (pytest.approx(step), exact)


@given(st.lists(st.floats(0, 1e9), min_size=1, max_size=6))
def test_rounding_never_overstates(values):
    grid, total = grid_for(np.array(values)), math.fsum(values)
    assert grid.down(np.array(values)).sum() * grid.step <= total * (1 + 1e-12) + 1e-12
    assert grid.round_bound(total) <= total * (1 + 1e-9) + 1e-9


def test_a_damaged_kernel_is_compiled_again(tmp_path):
    (tmp_path / "use.py").write_text(
        "from app.library import example, solve\n"
        "print(solve(example('supply-bicycles'), engine='gal', generations=2)['outcome'])"
    )
    command = {"args": [sys.executable, tmp_path / "use.py"], "env": environment(kernel_cache=tmp_path), "text": True}
    first = subprocess.check_output(**command)
    for kernel in (kernels := list(tmp_path.rglob("*.kernel"))):
        kernel.write_bytes(b"")
    assert kernels and subprocess.check_output(**command) == first
