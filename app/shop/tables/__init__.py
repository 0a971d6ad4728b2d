"""The sheets that both shop kinds have."""
