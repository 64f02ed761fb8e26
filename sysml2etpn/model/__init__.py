"""Behaviors as frozen dataclasses: the same whatever tool saved them. Elements refer to each other by id."""
