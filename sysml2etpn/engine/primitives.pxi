# The C meaning of primitives.py. A Tempita template.
cimport cython
from libc.stdlib cimport free, realloc

ctypedef long long Int

{{for name, item in [("Longs", "long long"), ("Ints", "int"), ("Bytes", "unsigned char")]}}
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

    cdef inline int push(self, Int value) except -1 nogil:
        self.reserve(1)
        self.data[self.size] = <{{item}}> value
        self.size += 1
        return 0

    cdef int fill(self, Int size, Int value) except -1 nogil:
        cdef Int index
        self.size = 0
        self.reserve(size)
        for index in range(size):
            self.data[index] = <{{item}}> value
        self.size = size
        return 0

    def footprint(self):
        return self.size * sizeof({{item}})

    def __getitem__(self, Int index):
        if not 0 <= index < self.size:
            raise IndexError(index)
        return self.data[index]

    def values(self):
        return [self.data[index] for index in range(self.size)]

{{endfor}}
