cimport cython
from libc cimport math

from spc.core.error_monitor cimport ErrorMonitor

cdef double NAN, FARTHEST


cdef class MovingRange(ErrorMonitor):
    cdef double _previous

    @cython.locals(span=double)
    cdef int _take(self, double z) except? -2
    cpdef skip(self, long long count)
