cimport cython
from libc cimport math

cdef int EMPTY, FINITE, DIFFUSE
cdef double NAN, DUST, TINY


@cython.final
cdef class Uncertainty:
    cdef Py_ssize_t size
    cdef double[::1] columns, carry
    cdef int[::1] kinds

    cdef void clear(self) noexcept
    cdef add(self, direction, int kind)
    @cython.locals(floor=double, resident=int)
    cdef void absorb(self, int kind) noexcept
    cdef double pivot(self, Py_ssize_t j) noexcept
    cdef void _swap(self, Py_ssize_t j) noexcept
    cdef void _rotate(self, Py_ssize_t j) noexcept
    cdef void shift(self) noexcept
    cdef double spread(self) noexcept
    @cython.locals(shrink=double, weight=double, last=Py_ssize_t)
    cdef void narrow(self, double[::1] theta, double[::1] shock, double[::1] gain, double spread) noexcept
    @cython.locals(last=Py_ssize_t)
    cdef void widen(self, double[::1] phi, double[::1] shock, double[::1] gain) noexcept
    @cython.locals(i=Py_ssize_t)
    cdef bint is_below(self, double variance) noexcept
    @cython.locals(variance=double, total=double, heaviest=double, largest=double)
    cdef double variance_along(self, double[::1] weights) noexcept
