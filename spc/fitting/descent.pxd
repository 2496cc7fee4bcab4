cimport cython
from libc cimport math

from spc.fitting.objective cimport Objective

cdef double LONGEST
cdef int ITERATIONS


@cython.final
cdef class Descent:
    cdef Objective objective
    cdef Py_ssize_t count
    cdef bint central
    cdef double value
    cdef double[::1] point, trial, direction, gradient, change, bent, inverse

    @cython.locals(fresh=bint, gained=double)
    cdef bint _descend(self, double tolerance) except -1
    cdef void _forget(self) noexcept
    @cython.locals(step=double, below=double, slope=double)
    cdef void _differentiate(self) noexcept
    @cython.locals(slope=double, total=double)
    cdef double _aim(self) noexcept
    @cython.locals(largest=double, length=double, share=double)
    cdef double _search(self, double slope) noexcept
    cdef double _try(self, double length) noexcept
    @cython.locals(along=double, across=double, total=double)
    cdef void _bend(self, double length) noexcept
