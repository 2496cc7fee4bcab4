cimport cython
from libc cimport math

from spc.models.transform cimport Transform
from spc.models.uncertainty cimport Uncertainty

cdef int FINITE, DIFFUSE
cdef double NAN, SETTLED, WIDEST


@cython.final
cdef class Filter:
    cdef double _prediction, _se
    cdef Transform _transform
    cdef object _recursion
    cdef double _mean, _sigma, _spread
    cdef Py_ssize_t _size, _lead
    cdef long long _taken
    cdef bint _integrated, _steady, _settled
    cdef double[::1] _phi, _theta, _shock, _x, _gain, _lead_weights
    cdef Uncertainty _uncertainty

    cdef double _back(self, double value) noexcept
    cdef double _width(self, double size) noexcept
    cdef void _take(self, double value) noexcept
    cdef inline void _move(self, double error) noexcept
    cdef void _learn(self) noexcept
    cdef _miss(self)
    cdef _widened(self)
    cdef _forget(self)
    cpdef _restart(self)
    cdef void _publish(self) noexcept
    @cython.locals(i=Py_ssize_t)
    cpdef tuple _snapshot(self)
    cdef double _ahead(self, Py_ssize_t lead) except? -1
    @cython.locals(total=double)
    cdef double _along(self, double[::1] weights) except? -1
    cdef double _further(self, Py_ssize_t lead) except? -1
