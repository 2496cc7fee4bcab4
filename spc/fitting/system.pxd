cimport cython
from libc cimport math

from spc.models.uncertainty cimport Uncertainty

cdef int DIFFUSE, FINITE, INNOVATION, KINDS, SHIFT, TRANSIENT
cdef double FADING, NEAREST


@cython.final
cdef class System:
    cdef Py_ssize_t p, q, seasonal_p, seasonal_q, period, ar_order, order, unknowns, spare, size
    cdef double[::1] differences, factor, ar, ma, work, phi, theta, shock, partials, effects, predictors, mixing

    @cython.locals(level=double, fading=double)
    cdef bint tune(self, double[::1] angles) noexcept
    cdef void _expand(
        self,
        double[::1] target,
        double[::1] angles,
        Py_ssize_t first,
        Py_ssize_t count,
        Py_ssize_t seasonal,
        Py_ssize_t seasons,
        double most,
    ) noexcept
    @cython.locals(partial=double, i=Py_ssize_t)
    cdef void _step_up(
        self, double[::1] target, double[::1] angles, Py_ssize_t first, Py_ssize_t count, double most
    ) noexcept
    @cython.locals(i=Py_ssize_t, j=Py_ssize_t)
    cdef void _multiply(self, double[::1] target, double[::1] factor, Py_ssize_t degree, Py_ssize_t stride) noexcept
    @cython.locals(i=Py_ssize_t, k=Py_ssize_t)
    cdef bint _find_partials(self) noexcept
    @cython.locals(i=Py_ssize_t, j=Py_ssize_t, k=Py_ssize_t, variance=double, total=double)
    cdef void start(self, Uncertainty uncertainty) noexcept
    @cython.locals(i=Py_ssize_t, j=Py_ssize_t, below=double)
    cdef void _tabulate(self) noexcept
    @cython.locals(i=Py_ssize_t, j=Py_ssize_t, known=Py_ssize_t, total=double)
    cdef void _respond(self, Py_ssize_t first, double shock) noexcept
