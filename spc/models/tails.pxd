cimport cython
from libc cimport math

cdef double ROOT_HALF, LOG_ROOT_TURN, LOG_HALF, FAR, FARTHEST


@cython.final
cdef class Tails:
    @cython.locals(small=double, series=double)
    cpdef double log_above(self, double z) noexcept
    cpdef double score(self, double log_below, double log_above) noexcept
    @cython.locals(other=double, root=double, z=double, reached=double, hazard=double, step=double)
    cpdef double beyond(self, double log_chance) noexcept
    @cython.locals(high=double, low=double)
    cpdef double log_sum(self, double first, double second) noexcept
