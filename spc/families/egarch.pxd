cimport cython
from libc cimport math

from spc.families.variance cimport VarianceFilter, VarianceSampler

cdef double REACH, LARGEST_SHOCK


cdef class EGARCHFilter(VarianceFilter):
    cdef Py_ssize_t lags
    cdef double usual_size, unrest, pace
    cdef double[::1] alpha, gamma, beta

    cdef _begin(self)
    @cython.locals(shock=double)
    cdef void _observe(self, double error) noexcept
    cdef void _pass(self) noexcept
    @cython.locals(later=double, news=double, i=Py_ssize_t)
    cdef void _move(self, double size, double shock, double log_variance) noexcept
    cdef double _log_variance(self) noexcept
    cdef double _expected(self) noexcept
    cdef double _doubt(self) noexcept


cdef class EGARCHSampler(VarianceSampler):
    cdef Py_ssize_t p, q
    cdef double usual_size, median
    cdef double[::1] alpha, gamma, beta, earlier, logs

    cdef begin(self)
    @cython.locals(log=double, shock=double, i=Py_ssize_t)
    cdef double error(self) except? -1
