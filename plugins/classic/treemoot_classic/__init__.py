"""The classic consensus methods, which choose among the splits of the input."""
