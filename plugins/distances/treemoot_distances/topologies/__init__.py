"""The distinct trees of a sample."""
