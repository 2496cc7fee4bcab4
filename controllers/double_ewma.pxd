from spc.controllers.smoother cimport Smoother


cdef class DoubleEWMA(Smoother):
    cdef readonly double smoothing, trend
    cdef readonly str form
