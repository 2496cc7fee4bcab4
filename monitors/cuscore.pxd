cimport cython
from libc cimport math

from spc.core.candidates cimport Candidates
from spc.core.error_monitor cimport ErrorMonitor
from spc.core.process cimport Process
from spc.core.step cimport Step
from spc.models.filter cimport Filter


cdef class Cuscore(ErrorMonitor):
    cdef readonly str fault
    cdef readonly Py_ssize_t window
    cdef readonly object length, period
    cdef bint _alone
    cdef Filter _filter
    cdef Candidates _candidates
    cdef long long _clock

    cpdef attach(self, Process process)
    @cython.locals(running=Filter)
    cdef Filter _own_filter(self, model)
    cdef _follow(self, Filter running)
    cdef int _take(self, double z) except? -2
    cpdef int observe(self, Step step) except? -2
    cpdef skip(self, long long count)
    @cython.final
    cdef inline int _tick(self, long long count) except -1
    @cython.final
    cdef inline int _judge(self, double z, double spread) except -2
