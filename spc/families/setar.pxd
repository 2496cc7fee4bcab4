cimport cython
from libc cimport math

from spc.families.regime_filter cimport RegimeFilter
from spc.models.sampler cimport Sampler, Tap


cdef class SETARFilter(RegimeFilter):
    cdef double[::1] sigmas

    @cython.locals(regime=Py_ssize_t, i=Py_ssize_t)
    cdef void _blend(self, double deciding) noexcept


cdef class SETARSampler(Sampler):
    cdef object model
    cdef Tap normals
    cdef Py_ssize_t reach, delay
    cdef double[::1] constants, phi, ceilings, sigmas, latest

    cpdef start(self, double level)
    @cython.locals(regime=Py_ssize_t, i=Py_ssize_t, reading=double)
    cdef double advance(self, double spread) except? -1
