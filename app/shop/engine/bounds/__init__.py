"""Lower bounds on a shop's objective. Each rests on a relaxation, so it holds under every rule and re-plan.

`outlook` times each order with the shop to itself. `loads` and `queueing` add the waiting at one pool of machines or
one crew. `prices` weighs the waiting at all machines together.
"""

from app.shop.engine.bounds.combined import at_once, tighten, warm_up

__all__ = ["at_once", "tighten", "warm_up"]
