"""Shopwright: a scheduling service for make-to-order factories."""
