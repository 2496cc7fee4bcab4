from spc.controllers.smoother cimport Smoother


cdef class RunToRun(Smoother):
    cdef readonly double smoothing
