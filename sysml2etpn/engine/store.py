"""A set of sequences of natural numbers, packed tightly and numbered in order of arrival."""

from __future__ import annotations

from sysml2etpn.engine.primitives import Bytes, Int, Longs, native

MASK: Int = 2147483647  # 31 bits


class Store:
    """Numbers take seven bits a byte. The hash table is open: a slot holds a hash and a sequence's number plus one.

    A look-up in a large store waits for memory three times. So sequences are staged in batches, and then looked up
    together, which lets those waits overlap.
    """

    pool: Bytes
    starts: Longs
    slots: Longs
    spare: Longs
    size: Int
    staged: Bytes
    staged_starts: Longs
    staged_codes: Longs
    numbers: Longs  # of the last batch

    def __init__(self) -> None:
        self.pool = Bytes()
        self.starts = Longs([0])
        self.slots = Longs([0] * 64)
        self.spare = Longs()
        self.size = 0
        self.staged, self.staged_starts, self.staged_codes, self.numbers = Bytes(), Longs([0]), Longs(), Longs()

    def footprint(self) -> int:
        # The table is counted at what it takes while it doubles.
        return self.pool.footprint() + self.starts.footprint() + 2 * self.slots.footprint()

    @native
    def intern(self, sequence: Longs) -> Int:
        """The sequence's number, which is the former `size` if it is new."""
        self.stage(sequence)
        self.commit()
        return self.numbers.data[0]

    @native
    def stage(self, sequence: Longs) -> Int:
        count = sequence.size
        values = sequence.data
        end = self.staged.size
        self.staged.reserve(10 * count + 1)
        staged = self.staged.data
        for index in range(count):
            value = values[index]
            while value > 127:
                if value >> 62:
                    self.staged.reserve(end - self.staged.size + 10 * count + 2)  # only Python's integers come here
                staged[end] = value & 127 | 128
                value >>= 7
                end += 1
            staged[end] = value
            end += 1
        code = self.staged.digest(self.staged.size, end - self.staged.size)
        self.staged.size = end
        self.staged_starts.push(end)
        self.staged_codes.push(code)
        return 0

    @native
    def commit(self) -> Int:
        """Adds the staged sequences that are new, in order, and gives the numbers of all in `numbers`."""
        codes = self.staged_codes.data
        for index in range(self.staged_codes.size):
            self.slots.prefetch(codes[index] & self.slots.size - 1)
        for index in range(self.staged_codes.size):
            slot = self.slots.data[codes[index] & self.slots.size - 1]
            if slot != 0 and slot >> 31 == codes[index]:
                self.pool.prefetch(self.starts.data[(slot & MASK) - 1])
        self.numbers.size = 0
        for index in range(self.staged_codes.size):
            start = self.staged_starts.data[index]
            self.numbers.push(self._find_or_add(codes[index], start, self.staged_starts.data[index + 1] - start))
        self.staged.size = self.staged_codes.size = 0
        self.staged_starts.size = 1
        return 0

    @native
    def _find_or_add(self, code: Int, start: Int, length: Int) -> Int:
        slots = self.slots.data
        starts = self.starts.data
        last = self.slots.size - 1
        at = code & last
        while slots[at] != 0:
            if slots[at] >> 31 == code:
                number = (slots[at] & MASK) - 1
                held = starts[number]
                if starts[number + 1] - held == length and self.pool.matches(held, self.staged, start, length):
                    return number
            at = at + 1 & last
        self.size += 1
        slots[at] = code << 31 | self.size
        self.pool.extend(self.staged, start, length)
        self.starts.push(self.pool.size)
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
