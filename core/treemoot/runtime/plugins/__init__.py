"""What other packages have installed: their entry points, hooks and requirements."""
