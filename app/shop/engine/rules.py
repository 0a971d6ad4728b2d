"""Dispatching rules: due date, slack, and apparent tardiness cost with setups (Lee, Bhaskaran and Pinedo, 1997)."""

from dataclasses import dataclass, replace

import numpy as np


@dataclass(frozen=True)
class Rule:
    lead: float = 1.0
    """An operation is due before its order by this times the work behind it: 0 is the due date rule, 1 slack."""
    look_ahead: float | None = None
    """Slack of so many mean operations divides the urgency by e. Without it, only slack and setups count."""
    setup_dread: float = 0.0
    """With `look_ahead`, a setup of one mean operation divides the urgency by e so many times. Without, a time unit
    of setup counts as so many of slack."""
    route_share: float = 0.5
    """From 0, which prefers short operations, to 1, which prefers orders that have little left to do."""
    setup_aversion: float = 0.5
    """In choosing a machine, a time unit of setup counts as so many more."""
    thrift: float = 0.5
    """A time unit by which a machine is slower than the fastest counts as so many of setup."""

    def varied(self, generator: np.random.Generator, spread: float) -> "Rule":
        lead, look_ahead, dread, aversion, thrift = np.exp(generator.normal(0, spread, 5)).tolist()
        return Rule(
            lead=max(0.2, self.lead) * lead,
            look_ahead=self.look_ahead and self.look_ahead * look_ahead,
            setup_dread=max(0.2, self.setup_dread) * dread,
            route_share=min(1.0, max(0.0, self.route_share + generator.normal(0, spread / 2))),
            setup_aversion=self.setup_aversion * aversion,
            thrift=self.thrift * thrift,
        )


_ATCS = Rule(lead=2.0, look_ahead=8.0, setup_dread=4.0)
USUAL_RULES = (
    _ATCS,
    Rule(lead=0.0),
    Rule(lead=1.0),
    Rule(lead=2.0, setup_dread=20.0),
    replace(_ATCS, look_ahead=2.0, setup_dread=2.0),
    replace(_ATCS, lead=4.0, look_ahead=30.0, route_share=1.0),
    replace(_ATCS, route_share=1.0, setup_aversion=2.0, thrift=1.0),
)
