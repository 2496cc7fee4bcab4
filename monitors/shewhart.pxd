from libc cimport math

from spc.core.monitor cimport Monitor


cdef class Shewhart(Monitor):
    cdef readonly double limit

    cpdef int update(self, double z) except? -2
