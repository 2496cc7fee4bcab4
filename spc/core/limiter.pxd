cimport cython
from libc cimport math

cdef double SLACK, UNLIMITED


@cython.final
cdef class Limiter:
    cdef double low, high, least, most, max_step, resolution, notches
    cdef bint divides

    cdef bint believes(self, double applied) noexcept
    cdef bint is_far_out(self, double setting, double advised) noexcept
    @cython.locals(low=double, high=double, setting=double, exact=double, notch=double)
    cdef double limit(self, double wanted, double current) noexcept
