"""The parts of a figure: its branches, what stands at the nodes and the tips, and its key."""
