from libc cimport math

from spc.core.error_monitor cimport ErrorMonitor


cdef class Shewhart(ErrorMonitor):
    cpdef _set_limit(self, double limit)
    cdef int _take(self, double z) except? -2
