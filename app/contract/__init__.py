"""What a kind of problem provides and returns."""
