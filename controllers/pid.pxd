cimport cython
from libc cimport math

from spc.core.controller cimport Controller
from spc.core.process cimport Process
from spc.core.step cimport Step

cdef double NAN, FARTHEST


cdef class PID(Controller):
    cdef readonly double kp, ki, kd
    cdef readonly object alpha
    cdef bint _seeks
    cdef double _last, _before

    cpdef attach(self, Process process)
    @cython.locals(deviation=double, change=double, bend=double)
    cpdef double update(self, Step step, Process process) except? -1
