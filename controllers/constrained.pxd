from spc.core.controller cimport Controller
from spc.core.horizon cimport Horizon
from spc.core.process cimport Process
from spc.core.step cimport Step


cdef class Constrained(Controller):
    cdef readonly object alpha, extra_variance
    cdef object _gamma
    cdef Horizon _horizon
    cdef double _first

    cpdef attach(self, Process process)
    cpdef double update(self, Step step, Process process) except? -1
