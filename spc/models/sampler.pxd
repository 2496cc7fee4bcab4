cimport cython

cdef Py_ssize_t BLOCK


@cython.final
cdef class Tap:
    cdef object draw
    cdef double[::1] block
    cdef Py_ssize_t used

    cdef double next(self) except? -1


cdef class Sampler:
    cpdef start(self, double level)
    cdef double advance(self, double spread) except? -1
    @cython.locals(row="double[::1]", place=Py_ssize_t)
    cpdef series(self, Py_ssize_t count)
