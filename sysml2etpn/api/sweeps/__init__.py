"""Figures and verdicts over the values of variables."""
