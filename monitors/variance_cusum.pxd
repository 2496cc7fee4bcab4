cimport cython
from libc cimport math

from spc.core.error_monitor cimport ErrorMonitor

cdef double LARGEST_SUM


cdef class VarianceCUSUM(ErrorMonitor):
    cdef readonly double scale, k

    @cython.locals(total=double)
    cdef int _take(self, double z) except? -2
