"""The rules for sequence diagrams. `diagram` says how the modules fit together."""
