cimport cython
from libc cimport math

from spc.core.controller cimport Controller
from spc.core.process cimport Process
from spc.core.step cimport Step

cdef double NAN, FARTHEST
cdef long long COAST


cdef class Smoother(Controller):
    cdef double _level_weight, _slope_weight, _level, _slope, _gain, _lead
    cdef long long _seen

    cpdef attach(self, Process process)
    @cython.locals(expected=double, error=double, coming=double)
    cpdef double update(self, Step step, Process process) except? -1
