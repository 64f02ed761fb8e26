"""Nets in and out."""
