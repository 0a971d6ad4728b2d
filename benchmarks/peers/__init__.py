"""The general solvers that a user might pick instead: a module a kind, each with its `PEERS`."""
