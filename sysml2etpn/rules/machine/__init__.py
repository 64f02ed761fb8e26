"""The rules for state machines."""
