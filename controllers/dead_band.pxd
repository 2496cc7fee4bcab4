cimport cython
from libc cimport math

from spc.core.controller cimport Controller
from spc.core.process cimport Process
from spc.core.step cimport Step

cdef double NAN


cdef class DeadBand(Controller):
    cdef readonly double lower, upper, reset
    cdef double _gain

    cpdef attach(self, Process process)
    @cython.locals(deviation=double)
    cpdef double update(self, Step step, Process process) except? -1
