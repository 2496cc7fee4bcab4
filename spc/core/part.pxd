from spc.core.process cimport Process


cdef class Part:
    cdef public object _in_use  # None until the constructor has run
    cdef public object _fresh

    cpdef attach(self, Process process)
