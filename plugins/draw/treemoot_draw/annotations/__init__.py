"""What a figure says of the nodes: their supports, their traits and the names of clades."""
