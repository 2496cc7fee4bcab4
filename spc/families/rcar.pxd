cimport cython
from libc cimport math

from spc.families.product_filter cimport ProductFilter
from spc.models.sampler cimport Sampler, Tap


cdef class RCARFilter(ProductFilter):
    cdef double[::1] spreads

    @cython.locals(lag=Py_ssize_t, widest=double, square=double)
    cdef void _arrange(self) noexcept


cdef class RCARSampler(Sampler):
    cdef Tap normals
    cdef Py_ssize_t order, warm_up
    cdef double[::1] phi, spreads, earlier, scores
    cdef double memory, renewal, sigma, mean

    @cython.locals(lag=Py_ssize_t)
    cpdef start(self, double level)
    @cython.locals(deviation=double, lag=Py_ssize_t)
    cdef double advance(self, double spread) except? -1
