from spc.controllers.pid cimport PID


cdef class PI(PID):
    pass
