"""Shopwright: a scheduling service for make-to-order factories."""

__version__ = "0.1.0"
