cimport cython

from spc.fitting.sweep cimport Sweep

cdef int KINDS, MISSING, ORDINARY


@cython.final
cdef class Smoother:
    cdef readonly object errors, spreads, sizes, variances, scores, weights
    cdef Sweep sweep
    cdef Py_ssize_t size, marked
    cdef bint testing
    cdef double[::1] gains, links, later, information, direction, work

    cdef _forward(self, double[:, ::1] errors, double[::1] spreads)
    @cython.locals(
        sizes="double[:, ::1]",
        variances="double[::1]",
        scores="double[:, :, ::1]",
        weights="double[:, ::1]",
        weight=double,
        place=Py_ssize_t,
        kind=Py_ssize_t,
        i=Py_ssize_t,
    )
    cdef _backward(self, double[:, ::1] errors, double[::1] spreads)
    @cython.locals(square=double, total=double, i=Py_ssize_t, j=Py_ssize_t)
    cdef double _aim(self, double[::1] source, Py_ssize_t base, Py_ssize_t place, double share) noexcept
    @cython.locals(total=double, i=Py_ssize_t)
    cdef double _along(self, Py_ssize_t row) noexcept
    @cython.locals(i=Py_ssize_t, j=Py_ssize_t)
    cdef void _step_back(self, double corner) noexcept
