"""The kinds of problem, what each must provide, and `solve`."""
