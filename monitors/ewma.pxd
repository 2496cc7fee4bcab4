cimport cython
from libc cimport math

from spc.core.error_monitor cimport ErrorMonitor


cdef class EWMA(ErrorMonitor):
    cdef readonly double smoothing
    cdef readonly str limits
    cdef bint _exact
    cdef double _widest, _shortfall

    cpdef _set_limit(self, double limit)
    cdef double _reach(self) noexcept
    @cython.locals(kept=double)
    cdef int _take(self, double z) except? -2
    cdef void _set_limits(self) noexcept
