"""What only a solver process loads."""
