"""Simulations for people and programs."""
