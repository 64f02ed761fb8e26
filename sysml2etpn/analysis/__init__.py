"""What a run is, and the figures and properties of a net."""
