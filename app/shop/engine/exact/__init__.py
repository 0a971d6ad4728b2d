"""The exact method: one CP-SAT model of every rule, which proves optima, rankings and infeasibility."""

from app.shop.engine.exact.prover import prove, share_of_time

__all__ = ["prove", "share_of_time"]
