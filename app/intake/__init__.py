"""From a caller's text to valid models."""
