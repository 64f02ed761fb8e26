"""Folding the parts of a net whose structure gives the answer, so that the engine explores only what is left."""
