cimport cython
from libc cimport math

from spc.core.monitor cimport Monitor
from spc.core.process cimport Process
from spc.core.step cimport Step

cdef double NAN


cdef class Limits(Monitor):
    cdef readonly str watch
    cdef readonly object low, high, arl0
    cdef bint _given
    cdef bint _floating
    cdef int _watched
    cdef long long _agreeing
    cdef double _centre, _reach
    cdef object _model
    cdef Process _process

    cpdef attach(self, Process process)
    @cython.locals(process=Process, value=double)
    cpdef int observe(self, Step step) except? -2
    cdef int _take(self, double z) except? -2
