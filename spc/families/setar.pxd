cimport cython
from libc cimport math

from spc.families.regime_filter cimport RegimeFilter
from spc.families.regime_sampler cimport RegimeSampler


cdef class SETARFilter(RegimeFilter):
    cdef double[::1] sigmas

    @cython.locals(regime=Py_ssize_t, i=Py_ssize_t)
    cdef void _blend(self, double deciding) noexcept


cdef class SETARSampler(RegimeSampler):
    cdef double[::1] ceilings, sigmas

    @cython.locals(regime=Py_ssize_t, i=Py_ssize_t, reading=double)
    cdef double advance(self, double spread) except? -1
