"""A net as UPPAAL's timed automata, with queries. Places are integers, and each transition is a small automaton."""
