"""The search that suits any shop."""
