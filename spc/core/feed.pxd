cimport cython
from libc cimport math

from spc.core.response cimport Response
from spc.models.filter cimport Filter

cdef double NAN


@cython.final
cdef class Feed:
    cdef readonly object given
    cdef Response response
    cdef Filter filter
    cdef double low, high, widest, first_initial, initial, move
    cdef public double pending

    cdef reset(self)
    @cython.locals(effect=double, value=double)
    cdef double advance(self) except? -1
    cdef double offset(self) noexcept
    @cython.locals(response=Response, total=double, i=Py_ssize_t, first=Py_ssize_t)
    cdef double ahead(self, double[::1] weights) noexcept
