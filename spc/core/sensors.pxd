cimport cython

cdef double NAN


@cython.final
cdef class Sensors:
    cdef readonly tuple names
    cdef readonly list wild
    cdef object filter
    cdef Py_ssize_t count
    cdef double[::1] pending

    @cython.locals(index=Py_ssize_t)
    cdef hand_over(self, double effect, double limit)
