from libc cimport math

from spc.core.monitor cimport Monitor


cdef class Shewhart(Monitor):
    cdef readonly double limit

    cdef int _take(self, double z) except? -2
