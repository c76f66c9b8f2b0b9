"""The colours and the font of figures."""
