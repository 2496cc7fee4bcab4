cimport cython
from libc cimport math

cdef double INFINITY, HIGHEST


@cython.final
cdef class Transform:
    cdef readonly double power

    cpdef double forward(self, double value) noexcept
    @cython.locals(exponent=double)
    cpdef double back(self, double value) noexcept
    cpdef double width(self, double size, double level) noexcept
