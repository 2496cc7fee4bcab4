cimport cython
from libc cimport math

from spc.core.monitor cimport Monitor


cdef class EWMA(Monitor):
    cdef readonly double smoothing, limit
    cdef readonly str limits
    cdef bint _exact
    cdef double _widest, _shortfall

    @cython.locals(kept=double)
    cdef int _take(self, double z) except? -2
    cdef void _set_limits(self) noexcept
