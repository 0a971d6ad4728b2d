"""The kinds of move, and how the annealer's effort is shared among them."""

import numpy as np

from app.shop.engine.general.walk import RECIPE
from app.shop.engine.method import has_setups
from app.shop.engine.problem import Problem
from app.shop.engine.records import Records

_NEAR, _FAR, _RUN = 4, 30, 10
_RUN_SHARES, _THRIFTY_SHARES = 2, 3
"""These recipes are listed several times, and so get more of the effort."""
_LEAST_SHARE = 0.1
_MEMORY = 0.9
"""The share of a recipe's record that is kept from one stretch to the next."""


def recipes_for(problem: Problem) -> Records:
    shop = problem.arrays
    has_routes, has_choice = (
        not shop.operations["ends_order"][problem.open].all(),
        len(shop.options) > len(problem.open),
    )
    families = shop.operations["family"][problem.open]
    has_runs = has_setups(problem) and len(np.unique(families)) < len(families)
    kinds: list[dict[str, int]] = [{"most_hops": 1}]
    for other_machine in range(1 + has_choice):
        here = {"other_machine": other_machine, "most_hops": _NEAR}
        far = here | {"most_hops": _FAR, "takes_route": has_routes}
        kinds += [here, here | {"swaps": True}, far]
        if has_setups(problem) or other_machine:
            kinds += [here | {"longest_run": 6, "swaps": other_machine, "most_hops": 2}] * _RUN_SHARES
            kinds += [here | {"longest_run": 6}]
        if has_routes:
            kinds += [here | {"takes_route": True}, far | {"swaps": True}, far | {"swaps": True, "swaps_orders": True}]
        if has_runs:
            kinds += [far | {"seeks_family": True}, here | {"longest_run": _RUN, "seeks_family": True}]
            kinds += [far | {"longest_run": _RUN, "seeks_family": True}]
            kinds += [far | {"seeks_family": True, "swaps": True, "swaps_orders": has_routes}]
    if has_choice or has_setups(problem):
        kinds = [kind | {"thrifty": bool(kind.get("takes_route"))} for kind in kinds]
        kinds += [
            {"most_hops": hops, "thrifty": True, "takes_route": has_routes} for hops in (2, 8, _FAR) * _THRIFTY_SHARES
        ]
    kinds += [{"for_crews": True}] * bool(shop.operations["crew_bits"].any())
    recipes = np.zeros(len(kinds), RECIPE)
    recipes["longest_run"], recipes["tried"], recipes["effort"] = 1, 1, 500
    for recipe, kind in zip(recipes, kinds, strict=True):
        for field, value in kind.items():
            recipe[field] = value
    return recipes


def share_effort(recipes: Records) -> None:
    """Each recipe gets effort by what it has lately gained for it, and none goes without."""
    gain = recipes["gain"] / recipes["effort"]
    share = (gain / (gain.max() or 1.0)) ** 0.5 + _LEAST_SHARE
    chance = np.cumsum(share * recipes["tried"] / recipes["effort"])
    recipes["chance"] = chance / chance[-1]
    for field, least in ("tried", 1), ("effort", 500), ("gain", 0):
        recipes[field] = _MEMORY * recipes[field] + least
