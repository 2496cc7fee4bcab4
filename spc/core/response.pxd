cimport cython


@cython.final
cdef class Response:
    cdef Py_ssize_t order, delay, head
    cdef double first
    cdef double[::1] omega, delta, memory, queue

    cdef void reset(self) noexcept
    cpdef double advance(self, double move) noexcept
    cdef double coming(self, double move) noexcept
