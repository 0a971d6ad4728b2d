"""One scheduler for both shop kinds. Only a solver process loads it."""
