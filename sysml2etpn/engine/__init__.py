"""The state-class graph, on integers only."""
