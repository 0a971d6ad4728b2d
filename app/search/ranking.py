"""Turns an exact method's answers into a proven ranking."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from app.search.archive import Candidate
from app.search.state import Search
from app.search.tolerance import below


class Answer(NamedTuple):
    proven: bool
    candidate: Candidate | None = None
    """With `proven`, None says that there is no such plan."""


NextBest = Callable[[Sequence[Candidate], Candidate | None], Answer]
"""Given the ranks so far and the best known successor, finds a best plan at least `min_distance` from them all."""


def rank_one_by_one(search: Search, next_best: NextBest) -> None:
    """Proves rank after rank, until the list is settled or `next_best` gives up."""
    while not (search.over() or search.settled):
        known = known_successor(search)
        floor = search.proven[-1].objective if search.proven else search.bound
        if known is not None and not below(floor, known.objective):
            search.prove_rank(known)
            continue
        answer = next_best(search.proven, known)
        if not answer.proven:
            return
        if answer.candidate is None or below(search.archive.ceiling(), answer.candidate.objective):
            search.prove_no_more()
        else:
            search.prove_rank(answer.candidate)


def rank_in_order(search: Search, plans: Iterable[Candidate], *, complete: bool) -> None:
    """Proves ranks from a stream of feasible plans that skips none and never gets better.

    `complete` says that no other plan qualifies once the stream has ended.
    """
    archive = search.archive
    taken = {rank.key for rank in search.proven}
    for plan in plans:
        if search.settled:
            return
        if below(archive.ceiling(), plan.objective):
            complete = True
            break
        if plan.key not in taken and (archive.min_distance == 1 or all(archive.apart(plan, r) for r in search.proven)):
            search.prove_rank(plan)
    if complete:
        search.prove_no_more()


def known_successor(search: Search) -> Candidate | None:
    """The best plan in hand that could take the next rank."""
    taken = {rank.key for rank in search.proven}
    return next((candidate for candidate in search.ranking() if candidate.key not in taken), None)
