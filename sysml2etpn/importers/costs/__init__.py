"""Times, energies and the other costs of a model's steps: from its annotations, and from a cost table."""
