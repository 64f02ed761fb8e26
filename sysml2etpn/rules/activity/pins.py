"""Values that may stay on an action's pin, because a decision sent the action's other flows elsewhere.

In UML that is no deadlock: the activity has ended when nothing more can start.
"""

from __future__ import annotations

from sysml2etpn.rules.activity.concurrency import Concurrency
from sysml2etpn.rules.activity.graph import Link

_Arms = frozenset[Link]  # the arms of decisions that a token must have taken, or one of them, to get somewhere


def spare_data(concurrency: Concurrency) -> set[Link]:
    """The object flows that depend on fewer decisions than those that they join, or may bring more tokens."""
    order = concurrency.order

    def data(way: list[Link]) -> list[Link]:
        return [link for link in way if link.flow and link.flow.is_object] if len(way) > 1 else []

    if not any(data(way) for vertex in order if vertex.is_action for way in vertex.ways_in):
        return set()
    arms: dict[Link, _Arms] = {}
    spare: set[Link] = set()
    for vertex in order:
        needed = frozenset[Link]().union(*(arms.get(link, ()) for link in vertex.ins))
        for way in vertex.ways_in if vertex.is_action else ():
            joint = frozenset[Link]().union(*(arms.get(link, ()) for link in way))
            is_uneven = any(link.is_back or concurrency.together(link, link) for link in way)
            spare.update(link for link in data(way) if is_uneven or arms.get(link) != joint)
        if len(vertex.ways_in) > 1:
            needed = _unmerged(needed)
        for way in vertex.ways_out:
            for link in way:
                arms[link] = needed | {link} if len(way) > 1 or link.is_optional else needed
    return spare


def _unmerged(arms: _Arms) -> _Arms:
    """Without the decisions whose arms have all come together again."""
    ways = (way for source in {arm.source for arm in arms} for way in source.ways_out if len(way) > 1)
    return arms.difference(*(way for way in ways if arms.issuperset(way)))
