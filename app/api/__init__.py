"""HTTP only: routes, errors, keys and limits."""
