"""A set of sequences of natural numbers, packed tightly and numbered in order of arrival."""

from __future__ import annotations

from sysml2etpn.engine.primitives import Bytes, Int, Longs, native


class Store:
    """Numbers take seven bits a byte. The hash table is open: a slot holds a hash and a sequence's number plus one."""

    pool: Bytes
    starts: Longs
    slots: Longs
    spare: Longs
    size: Int

    def __init__(self) -> None:
        self.pool = Bytes()
        self.starts = Longs([0])
        self.slots = Longs([0] * 64)
        self.spare = Longs()
        self.size = 0

    def footprint(self) -> int:
        # The table is counted at what it takes while it doubles.
        return self.pool.footprint() + self.starts.footprint() + 2 * self.slots.footprint()

    @native
    def intern(self, sequence: Longs) -> Int:
        """The sequence's number, which is the former `size` if it is new."""
        count = sequence.size
        values = sequence.data
        mask: Int = (1 << 31) - 1
        wide: Int = mask << 31 | mask
        code: Int = count
        start = self.pool.size
        end = start
        self.pool.reserve(10 * count)
        pool = self.pool.data
        for index in range(count):
            value = values[index]
            code = (code + value) * 1540483477 & wide
            while value > 127:
                if value > wide:
                    self.pool.reserve(end - start + 10 * count + 2)  # only Python's integers come here
                pool[end] = value & 127 | 128
                value >>= 7
                end += 1
            pool[end] = value
            end += 1
        code = ((code ^ code >> 29) * 1540483477 & wide) >> 24 & mask

        slots = self.slots.data
        last = self.slots.size - 1
        at = code & last
        while slots[at] != 0:
            if slots[at] >> 31 == code and self._holds((slots[at] & mask) - 1, start, end):
                return (slots[at] & mask) - 1
            at = at + 1 & last
        self.size += 1
        slots[at] = code << 31 | self.size
        self.pool.size = end
        self.starts.push(end)
        if 3 * self.size > 2 * last:
            self._double()
        return self.size - 1

    @native
    def read(self, number: Int, sequence: Longs) -> Int:
        at = self.starts.data[number]
        end = self.starts.data[number + 1]
        sequence.size = 0
        sequence.reserve(end - at)
        values = sequence.data
        pool = self.pool.data
        count: Int = 0
        while at < end:
            value: Int = pool[at]
            at += 1
            if value > 127:
                value &= 127
                shift: Int = 7
                byte: Int = 128
                while byte > 127:
                    byte = pool[at]
                    value |= (byte & 127) << shift
                    shift += 7
                    at += 1
            values[count] = value
            count += 1
        sequence.size = count
        return count

    @native
    def _holds(self, number: Int, start: Int, end: Int) -> Int:
        at = self.starts.data[number]
        if self.starts.data[number + 1] - at != end - start:
            return 0
        pool = self.pool.data
        difference: Int = 0
        for index in range(end - start):
            difference |= pool[at + index] ^ pool[start + index]
        return difference == 0

    @native
    def _double(self) -> Int:
        self.spare.fill(0, 0)
        self.spare.reserve(self.size)
        for index in range(self.slots.size):
            if self.slots.data[index] != 0:
                self.spare.push(self.slots.data[index])
        self.slots.fill(2 * self.slots.size, 0)
        slots = self.slots.data
        last = self.slots.size - 1
        for index in range(self.spare.size):
            at = self.spare.data[index] >> 31 & last
            while slots[at] != 0:
                at = at + 1 & last
            slots[at] = self.spare.data[index]
        return 0
