from spc.core.controller cimport Controller
from spc.core.process cimport Process
from spc.core.step cimport Step


cdef class MMSE(Controller):
    cpdef attach(self, Process process)
    cpdef double update(self, Step step, Process process) except? -1
