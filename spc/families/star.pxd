cimport cython
from libc cimport math

from spc.families.regime_filter cimport RegimeFilter
from spc.models.sampler cimport Sampler, Tap


cdef class STARFilter(RegimeFilter):
    cdef double threshold, width
    cdef bint logistic

    @cython.locals(u=double, share=double, i=Py_ssize_t)
    cdef void _blend(self, double deciding) noexcept


cdef class STARSampler(Sampler):
    cdef object model
    cdef Tap normals
    cdef Py_ssize_t reach, delay
    cdef bint logistic
    cdef double threshold, width, sigma
    cdef double[::1] constants, phi, latest

    cpdef start(self, double level)
    @cython.locals(u=double, share=double, first=double, second=double, i=Py_ssize_t, reading=double)
    cdef double advance(self, double spread) except? -1
