"""A hypothesis strategy for the programs of `diagrams`."""

from hypothesis import strategies as st

from .diagrams import Alt, Loop, Par, Seq, Step


def _bounds(most):
    return st.tuples(st.integers(0, most), st.integers(0, most)).map(sorted).map(tuple)


def programs(max_steps=7):
    def wholes(parts):
        several = st.lists(parts, min_size=2, max_size=3).map(tuple)
        return st.one_of(*(several.map(kind) for kind in (Seq, Alt, Par)), st.builds(Loop, parts, st.integers(1, 3)))

    return st.recursive(st.builds(Step, _bounds(6), _bounds(9)), wholes, max_leaves=max_steps)
