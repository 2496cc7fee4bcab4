cimport cython
from libc cimport math

from spc.families.variance cimport VarianceFilter, VarianceSampler

cdef double NAN, FLOOR, LARGEST_ERROR, LOWEST, DENSITY
cdef Py_ssize_t ENTRIES


cdef class SVFilter(VarianceFilter):
    cdef Py_ssize_t nodes
    cdef double weighed, evidence
    cdef double[::1] log_sizes, variances, sharpness, moves, weights, logs, log_tails, slopes
    cdef long long[::1] first, beyond

    cdef _begin(self)
    cdef void _observe(self, double error) noexcept
    @cython.locals(i=Py_ssize_t)
    cdef void _pass(self) noexcept
    @cython.final
    @cython.locals(size=double, widest=double, total=double, log=double, i=Py_ssize_t)
    cdef void _weigh(self, double error) noexcept
    @cython.final
    @cython.locals(
        total=double, even=double, odd=double, shrink=double, i=Py_ssize_t, j=Py_ssize_t, row=Py_ssize_t,
        beyond=Py_ssize_t,
    )
    cdef void _move(self) noexcept
    @cython.locals(total=double, i=Py_ssize_t)
    cdef double _expected(self) noexcept
    cdef double _log_density(self, double value) noexcept
    @cython.locals(
        error=double, log_size=double, widest=double, total=double, log=double, i=Py_ssize_t,
        narrowest=Py_ssize_t,
    )
    cdef double _normal_score(self, double value) noexcept
    @cython.final
    @cython.locals(place=double, part=double, rise=double, bend=double, i=Py_ssize_t)
    cdef double _log_tail(self, double log_size) noexcept


cdef class SVSampler(VarianceSampler):
    cdef double beta, eta, swing, log

    cdef begin(self)
    cdef double error(self) except? -1
