from libc cimport math

from spc.core.controller cimport Controller
from spc.core.process cimport Process
from spc.core.step cimport Step

cdef double NAN, FARTHEST


cdef class Grubbs(Controller):
    cdef readonly object pause
    cdef long long _longest, _seen, _taken
    cdef double _mean, _gain

    cpdef attach(self, Process process)
    cpdef double update(self, Step step, Process process) except? -1
