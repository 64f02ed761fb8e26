"""Random runs of a net, and what they say with a stated confidence."""
