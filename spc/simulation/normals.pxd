cimport cython
from libc cimport math

cdef double TAIL
cdef unsigned long long WORD, MANTISSA
cdef double[::1] WIDTHS, CORES, HEIGHTS

cpdef double bell(double x) noexcept


@cython.final
cdef class Normals:
    cdef unsigned long long a, b, c, counter

    @cython.locals(filled=Py_ssize_t, bits="unsigned long long", layer=Py_ssize_t, mantissa="long long", x=double)
    cpdef fill(self, double[::1] out)
    @cython.locals(beyond=double)
    cdef double tail(self) noexcept
    cdef double uniform(self) noexcept
    @cython.locals(result="unsigned long long")
    cdef inline unsigned long long bits(self) noexcept
