cimport cython
from libc cimport math

from spc.families.variance cimport VarianceFilter, VarianceSampler

cdef double WIDEST, MOST_DOUBT


cdef class GARCHFilter(VarianceFilter):
    cdef Py_ssize_t lags
    cdef double omega, carried, persistence, jolt
    cdef double[::1] alpha, beta

    @cython.locals(total=double, i=Py_ssize_t)
    cdef _begin(self)
    cdef void _observe(self, double error) noexcept
    @cython.locals(fresh=double)
    cdef void _pass(self) noexcept
    @cython.locals(later=double, fall=double, i=Py_ssize_t)
    cdef void _move(self, double square, double doubt) noexcept
    cdef double _doubt(self) noexcept
    cdef double _expected(self) noexcept


cdef class GARCHSampler(VarianceSampler):
    cdef Py_ssize_t p, q
    cdef double omega
    cdef double[::1] alpha, beta, squares, variances

    cdef begin(self)
    @cython.locals(variance=double, error=double, i=Py_ssize_t)
    cdef double error(self) except? -1
