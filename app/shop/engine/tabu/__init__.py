"""Tabu search with path relinking, for job shops that are planned for makespan alone."""
