"""The timed half of the firing rule: firing domains, and the anchors that make path lengths exact.

`matrix[i * width + j]` bounds `x_i - x_j`, where the `x` are the remaining delays and index 0 is now. It is closed,
and each successor is closed by construction, in O(n²).

An anchor bounds the date of each `x_i`: from above in the worst case, and (negated) from below in the best. It is
counted from the extreme date of now, so that cycles close; the shift is the edge's weight. What remains of now's
own bound is its strictness: whether the extreme date is attained.
"""

from __future__ import annotations

from sysml2etpn.engine.markings import CLOCKS, HEADER, Markings
from sysml2etpn.engine.primitives import Int, Longs, native

PLAIN: Int = 0
BEST: Int = -1
WORST: Int = 1


class Domain:
    """One class, and the successor last computed from it.

    Packed, a class is its marking, the matrix without its diagonal, and the anchor. Infinity is 0, a bound `b >= 0`
    is `2b + 1`, and a negative one is `-2b`.
    """

    markings: Markings
    case: Int
    infinity: Int
    marking: Int
    width: Int
    matrix: Longs
    anchor: Longs
    up: Longs
    low: Longs
    packed: Longs
    weight: Int  # of the last firing, in ticks

    def __init__(self, markings: Markings, case: int) -> None:
        self.markings = markings
        self.case = case
        self.infinity = markings.net.infinity
        self.marking = self.weight = 0
        self.width = 1
        self.matrix, self.anchor, self.up, self.low, self.packed = Longs([0]), Longs([0]), Longs(), Longs(), Longs()

    def pack_initial(self) -> None:
        link = self.markings.links.size
        for _ in range(1 + len(self.markings.clocks(0))):
            self.markings.links.push(0)
        self.fire(0, 1, link)

    @native
    def unpack(self) -> Int:
        packed = self.packed.data
        self.marking = packed[0]
        width: Int = self.markings.records.data[self.markings.record.data[self.marking] + CLOCKS] + 1
        self.width = width
        self.matrix.reserve(width * width)
        self.anchor.reserve(width)
        matrix = self.matrix.data
        infinity = self.infinity
        at: Int = 1
        for i in range(width):
            for j in range(width):
                if i == j:
                    matrix[i * width + j] = 0
                else:
                    code = packed[at]
                    matrix[i * width + j] = code >> 1 if code & 1 else -(code >> 1) if code else infinity
                    at += 1
        if self.case != PLAIN:
            for i in range(width):
                code = packed[at + i]
                self.anchor.data[i] = code >> 1 if code & 1 else -(code >> 1) if code else infinity
        return 0

    @native
    def is_quiet(self) -> Int:
        """Whether no transition with eft > 0 can fire at once."""
        first = self.markings.record.data[self.marking] + HEADER
        for clock in range(1, self.width):
            transition = self.markings.records.data[first + clock - 1]
            if self.matrix.data[clock] >= 0 and self.markings.net.lower.data[transition] < 0:
                return 0
        return 1

    @native
    def can_fire(self, clock: Int, is_urgent: Int) -> Int:
        matrix = self.matrix.data
        width = self.width
        least: Int = 0
        for k in range(1 - is_urgent, width):
            least |= matrix[k * width + clock]
        return least >= 0

    @native
    def fire(self, clock: Int, is_urgent: Int, link: Int) -> Int:
        """Packs the successor. The transition must be able to fire; `clock` is 0 if it has none."""
        links = self.markings.links.data
        records = self.markings.records.data
        record = self.markings.record.data[links[link]]
        width: Int = records[record + CLOCKS] + 1
        self.up.reserve(width)
        self.low.reserve(width)
        self.packed.size = 0
        self.packed.reserve(width * width + 1)
        up = self.up.data
        low = self.low.data
        packed = self.packed.data
        matrix = self.matrix.data
        before = self.width
        infinity = self.infinity
        packed[0] = links[link]

        for i in range(1, width):
            old: Int = links[link + i]
            if old == 0:
                up[i] = self.markings.net.upper.data[records[record + HEADER + i - 1]]
                bound = self.markings.net.lower.data[records[record + HEADER + i - 1]]
            elif is_urgent:
                up[i] = matrix[old * before + clock]
                bound = matrix[old]
            else:
                up[i] = matrix[old * before + clock]
                bound = 0
                for k in range(1, before):
                    bound = min(bound, matrix[k * before + old])
            low[i] = bound
            packed[i] = -2 * bound if bound else 1

        at = width
        for i in range(1, width):
            upper = up[i]
            if upper == infinity:
                for j in range(width - 1):
                    packed[at + j] = 0
                at += width - 1
                continue
            packed[at] = 2 * upper + 1
            at += 1
            row: Int = links[link + i] * before
            for j in range(1, width):
                if j != i:
                    bound = upper + low[j] + (upper & low[j] & 1)
                    if row != 0 and links[link + j] != 0:
                        bound = min(bound, matrix[row + links[link + j]])
                    packed[at] = 2 * bound + 1 if bound >= 0 else -2 * bound
                    at += 1
        self.packed.size = at
        if self.case != PLAIN:
            self._move_anchor(clock, is_urgent, link, width)
        return 0

    @native
    def _move_anchor(self, clock: Int, is_urgent: Int, link: Int, width: Int) -> Int:
        anchor = self.anchor.data
        infinity = self.infinity
        if self.case == BEST:
            date = anchor[clock]
        else:
            date = infinity
            for k in range(1 - is_urgent, self.width):
                date = min(date, anchor[k])
        if date == infinity:
            self.weight = infinity  # every path through here is unbounded, so any anchor will do after it
            date = 0
        else:
            self.weight = self.case * (date + 1 >> 1)
        strict = date & 1
        self.packed.push(1 + strict)
        for i in range(1, width):
            bound = self.low.data[i] if self.case == BEST else self.up.data[i]
            if bound == infinity:
                self.packed.push(0)
                continue
            bound -= strict & ~bound
            old = self.markings.links.data[link + i]
            if old != 0:
                bound = min(bound, anchor[old] - date - strict)
            self.packed.push(2 * bound + 1 if bound >= 0 else -2 * bound)
        return 0
