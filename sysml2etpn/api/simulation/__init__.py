"""Simulations: what is asked of the runs, and what they answer."""
