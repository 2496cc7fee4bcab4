cimport cython
from libc cimport math

from spc.families.regime_filter cimport RegimeFilter
from spc.families.regime_sampler cimport RegimeSampler


cdef class STARFilter(RegimeFilter):
    cdef double threshold, width
    cdef bint logistic

    @cython.locals(u=double, share=double, i=Py_ssize_t)
    cdef void _blend(self, double deciding) noexcept


cdef class STARSampler(RegimeSampler):
    cdef bint logistic
    cdef double threshold, width, sigma

    @cython.locals(u=double, share=double, first=double, second=double, i=Py_ssize_t, reading=double)
    cdef double advance(self, double spread) except? -1
