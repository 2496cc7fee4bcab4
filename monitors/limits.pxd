cimport cython
from libc cimport math

from spc.core.monitor cimport Monitor
from spc.core.process cimport Process
from spc.core.step cimport Step
from spc.models.transform cimport Transform

cdef double NAN


cdef class Limits(Monitor):
    cdef readonly str watch
    cdef readonly object low, high, arl0, smoothing
    cdef bint _given
    cdef bint _floating
    cdef int _sees
    cdef long long _agreeing
    cdef double _centre, _reach, _weight, _average
    cdef object _model, _watched
    cdef Process _process

    cpdef attach(self, Process process)
    @cython.locals(process=Process, value=double)
    cpdef int observe(self, Step step) except? -2
    @cython.locals(value=double, afresh=bint)
    cdef double _averaged(self, Step step, Process process) except? -1
    @cython.locals(transform=Transform)
    cdef double _scaled(self, double value) except? -1
    cdef int _take(self, double z) except? -2
