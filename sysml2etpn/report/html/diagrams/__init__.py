"""The user's own diagrams, redrawn from the model."""
