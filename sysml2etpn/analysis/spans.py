"""What a latency is measured between, in terms of firings."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True, slots=True)
class Starts:
    initial: int = 0  # how many there are at date 0
    after: Mapping[int, int] = field(default_factory=dict)  # by transition: how many follow each of its firings
    own: frozenset[int] = frozenset()  # each firing of these has one, dated when that transition was enabled


@dataclass(frozen=True, slots=True)
class Span:
    """Within one firing, its `own` start comes first, then its end, and then the starts `after` it."""

    starts: Starts
    ends: frozenset[int]

    def in_variants(self, sources: Sequence[int]) -> Span:
        """The same in a net whose transitions are variants of those `sources`."""

        def variants(originals: frozenset[int]) -> frozenset[int]:
            return frozenset(index for index, source in enumerate(sources) if source in originals)

        after = {index: self.starts.after[sources[index]] for index in variants(frozenset(self.starts.after))}
        return Span(Starts(self.starts.initial, after, variants(self.starts.own)), variants(self.ends))
