from spc.core.part cimport Part
from spc.core.process cimport Process
from spc.core.step cimport Step


cdef class Controller(Part):
    cdef public dict _given

    cpdef double update(self, Step step, Process process) except? -1
