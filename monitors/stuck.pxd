from libc cimport math

from spc.core.monitor cimport Monitor
from spc.core.process cimport Process
from spc.core.step cimport Step


cdef class Stuck(Monitor):
    cdef readonly long long length
    cdef readonly double tolerance
    cdef long long _clock, _since
    cdef double _held
    cdef Process _process

    cpdef attach(self, Process process)
    cpdef int observe(self, Step step) except? -2
    cdef int _take(self, double z) except? -2
    cpdef skip(self, long long count)
    cpdef _finding(self)
