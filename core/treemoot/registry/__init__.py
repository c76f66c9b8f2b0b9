"""Declaring, finding and running methods. Imports only the model."""
