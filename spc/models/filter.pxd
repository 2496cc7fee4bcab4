cimport cython
from libc cimport math

from spc.models.uncertainty cimport Uncertainty

cdef int EMPTY, FINITE, DIFFUSE
cdef double NAN, SETTLED, WIDEST


@cython.final
cdef class Filter:
    cdef readonly double prediction, se
    cdef object _recursion
    cdef double _mean, _sigma, _spread
    cdef Py_ssize_t _size, _lead
    cdef long long _taken
    cdef bint _integrated, _steady, _settled
    cdef double[::1] _phi, _theta, _shock, _x, _gain, _lead_weights
    cdef Uncertainty _uncertainty

    cdef void _take(self, double value) noexcept
    cdef void _move(self, double error) noexcept
    @cython.locals(shrink=double, weight=double, last=Py_ssize_t)
    cdef void _learn(self) noexcept
    @cython.locals(last=Py_ssize_t)
    cdef _miss(self)
    cdef _widened(self)
    cdef void _publish(self) noexcept
    @cython.locals(total=double)
    cdef double _ahead(self, Py_ssize_t lead) except? -1
