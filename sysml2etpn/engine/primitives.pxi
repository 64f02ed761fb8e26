# The C meaning of primitives.py. A Tempita template.
cimport cython
from libc.math cimport log, pow as power, sqrt
from libc.stdlib cimport free, realloc
from libc.string cimport memcmp, memcpy

cdef extern from *:
    """
    #ifndef __GNUC__
    #define __builtin_prefetch(address)
    #endif

    /* A large table is read at random, and with small pages each read also misses the address cache. */
    #ifdef __linux__
    #include <sys/mman.h>
    #endif
    static void prefer_huge_pages(void *start, size_t size) {
    #ifdef MADV_HUGEPAGE
        if (size >= 4 << 20) madvise((void *) ((size_t) start & ~(size_t) 4095), size, MADV_HUGEPAGE);
    #endif
    }
    """
    void prefer_huge_pages(void* start, size_t size) noexcept nogil
    void __builtin_prefetch(void* address) noexcept nogil

ctypedef long long Int
ctypedef double Real

cdef inline Int floor_of(Real value) noexcept nogil:
    return <Int> value

@cython.final
cdef class Dice:
    cdef unsigned long long state

    cdef inline unsigned long long _next(self) noexcept nogil:
        self.state += 0x9E3779B97F4A7C15ULL
        cdef unsigned long long word = (self.state ^ self.state >> 30) * 0xBF58476D1CE4E5B9ULL
        word = (word ^ word >> 27) * 0x94D049BB133111EBULL
        return word ^ word >> 31

    cdef inline void start(self, Int seed, Int run) noexcept nogil:
        self.state = seed
        self.state = self._next() ^ <unsigned long long> run
        self.state = self._next()

    cdef inline Real roll(self) noexcept nogil:
        return <Int> (self._next() >> 11) / 9007199254740992.0

{{for name, item in [("Longs", "long long"), ("Ints", "int"), ("Bytes", "unsigned char"), ("Reals", "double")]}}
@cython.final
cdef class {{name}}:
    cdef {{item}}* data
    cdef public Int size
    cdef Int capacity

    def __init__(self, values=()):
        for value in values:
            self.push(value)

    def __dealloc__(self):
        free(self.data)

    cdef int _grow(self, Int capacity) except -1 nogil:
        cdef void* moved = realloc(self.data, capacity * sizeof({{item}}))
        if moved == NULL:
            with gil:
                raise MemoryError
        self.data = <{{item}}*> moved
        self.capacity = capacity
        return 0

    cdef inline int reserve(self, Int extra) except -1 nogil:
        if self.size + extra > self.capacity:
            self._grow(self.size + self.size // 2 + extra + 16)
        return 0

    cdef inline int push(self, {{"Real" if name == "Reals" else "Int"}} value) except -1 nogil:
        self.reserve(1)
        self.data[self.size] = <{{item}}> value
        self.size += 1
        return 0

    cdef int fill(self, Int size, Int value) except -1 nogil:
        cdef Int index
        self.size = 0
        if size > self.capacity:
            free(self.data)
            self.data = NULL
            self.capacity = 0
            self._grow(size)
            prefer_huge_pages(self.data, size * sizeof({{item}}))
        for index in range(size):
            self.data[index] = <{{item}}> value
        self.size = size
        return 0

    cdef inline int extend(self, {{name}} other, Int start, Int count) except -1 nogil:
        self.reserve(count + 1)
        memcpy(self.data + self.size, other.data + start, count * sizeof({{item}}))
        self.size += count
        return 0

    cdef inline bint matches(self, Int at, {{name}} other, Int start, Int count) noexcept nogil:
        return memcmp(self.data + at, other.data + start, count * sizeof({{item}})) == 0

    cdef inline void prefetch(self, Int index) noexcept nogil:
        __builtin_prefetch(self.data + index)

    {{if name == "Bytes"}}
    cdef inline Int digest(self, Int start, Int count) noexcept nogil:
        cdef unsigned long long code = count, word = 0
        cdef Int at
        if count < 8:
            for at in range(start, start + count):
                word = word << 8 | self.data[at]
        else:
            for at in range(start, start + count - 8, 8):
                memcpy(&word, self.data + at, 8)
                code = (code ^ word) * 0x9E3779B97F4A7C15ULL
                code ^= code >> 32
            memcpy(&word, self.data + start + count - 8, 8)
        code = (code ^ word) * 0x9E3779B97F4A7C15ULL
        return (code ^ code >> 32) * 0x9E3779B97F4A7C15ULL >> 33
    {{endif}}

    def footprint(self):
        return self.size * sizeof({{item}})

    def __getitem__(self, Int index):
        if not 0 <= index < self.size:
            raise IndexError(index)
        return self.data[index]

    def values(self):
        return [self.data[index] for index in range(self.size)]

{{endfor}}
