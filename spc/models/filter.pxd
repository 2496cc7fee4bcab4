cimport cython
from libc cimport math

from spc.models.predictor cimport Predictor
from spc.models.uncertainty cimport Uncertainty

cdef int FINITE, DIFFUSE
cdef double NAN, SETTLED, WIDEST


cdef class Filter(Predictor):
    cdef object _recursion
    cdef Py_ssize_t _size, _lead
    cdef bint _steady, _settled
    cdef double[::1] _phi, _theta, _shock, _x, _gain, _lead_weights
    cdef Uncertainty _uncertainty

    cdef void _take(self, double value) noexcept
    @cython.final
    cdef inline void _move(self, double error) noexcept
    @cython.final
    cdef void _learn(self) noexcept
    cdef _miss(self)
    @cython.final
    cdef _widened(self)
    cpdef _restart(self)
    @cython.final
    cdef void _publish(self) noexcept
    @cython.locals(i=Py_ssize_t)
    cpdef tuple _snapshot(self)
    cdef double _ahead(self, Py_ssize_t lead) except? -1
    @cython.locals(total=double)
    @cython.final
    cdef double _along(self, double[::1] weights) except? -1
    @cython.final
    cdef double _further(self, Py_ssize_t lead) except? -1
