"""Energy-annotated time Petri nets, and the fragments that they are composed from."""
