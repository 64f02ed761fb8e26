"""The mapping from behaviors to nets."""
