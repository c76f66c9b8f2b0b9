"""Reading and writing trees. Imports only the model."""
