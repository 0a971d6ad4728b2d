"""A make-to-order shop: any route, real shifts, shared people and tools."""
