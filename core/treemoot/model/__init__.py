"""The value types and the algorithms on them. Imports nothing else of treemoot."""
