cimport cython
from libc cimport math

from spc.fitting.sweep cimport Sweep

cdef double INFINITY


@cython.final
cdef class Objective:
    cdef Sweep sweep
    cdef readonly Py_ssize_t count, used
    cdef readonly double squares, log_spreads
    cdef bint exact
    cdef double[::1] reduced

    cdef double value(self, double[::1] angles) noexcept
    @cython.locals(i=Py_ssize_t, j=Py_ssize_t, k=Py_ssize_t, squares=double)
    cdef double _regress(self) noexcept
