cimport cython
from libc cimport math

from spc.core.error_monitor cimport ErrorMonitor
from spc.core.process cimport Process

cdef double LARGEST_SQUARE


cdef class VarianceEWMA(ErrorMonitor):
    cdef readonly double smoothing
    cdef readonly int df

    cpdef attach(self, Process process)
    @cython.locals(average=double)
    cdef int _take(self, double z) except? -2
