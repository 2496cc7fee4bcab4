cimport cython
from libc cimport math

cdef double SLACK


@cython.final
cdef class Limiter:
    cdef double low, high, max_step, resolution, notches
    cdef bint divides

    @cython.locals(low=double, high=double, setting=double, exact=double, notch=double)
    cdef double limit(self, double wanted, double current) noexcept
