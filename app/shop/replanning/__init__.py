"""Reads a baseline into the floor's state, by one rule.

What the floor reports beats what the plan expected, and the plan is believed only as far as it could have happened.
`reported` reads `actuals`. Without them, `presumed` follows the plan up to `now`.
"""

from app.shop.replanning.state import read_floor, read_situation

__all__ = ["read_floor", "read_situation"]
