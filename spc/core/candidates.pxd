cimport cython
from libc cimport math

from spc.models.filter cimport Filter

cdef double UNSEEN, FARTHEST


@cython.final
cdef class Candidates:
    cdef Filter filter
    cdef Py_ssize_t window, size, open, calm
    cdef bint tabled
    cdef double[::1] fault, scores, squares, absorbed
    cdef double[::1] signature, steady_weights, steady_squares, steady_absorbed

    cdef void clear(self) noexcept
    @cython.locals(age=Py_ssize_t, best=double, older=double, score=double)
    cdef double update(self, double z, double spread) noexcept
    cdef void pass_over(self) noexcept
    @cython.locals(no_gain="double[::1]")
    cdef skip(self, long long count)
    @cython.locals(i=Py_ssize_t)
    cdef void _carry(self, double z, double precision, double[::1] gain) noexcept
    @cython.locals(age=Py_ssize_t, last=Py_ssize_t, before=Py_ssize_t, mark=double, carried=double)
    cdef void _age(self, Py_ssize_t youngest, Py_ssize_t end, double z, double precision, double[::1] gain) noexcept
    cdef double square(self, Py_ssize_t age) noexcept
    cdef bint has_evidence(self, Py_ssize_t age) noexcept
    @cython.locals(best=Py_ssize_t, highest=double, fit=double)
    cdef Py_ssize_t best(self) noexcept


cdef double _weight(double square) noexcept
