cimport cython
from libc cimport math

from spc.fitting.system cimport System
from spc.models.uncertainty cimport Uncertainty

cdef int DIFFUSE, FINITE, MISSING, ORDINARY
cdef Py_ssize_t BLOCK
cdef double NAN, SETTLED


@cython.final
cdef class Sweep:
    cdef System system
    cdef Uncertainty uncertainty
    cdef const double[:, ::1] series
    cdef const signed char[::1] marks
    cdef double[::1] states, gain, errors, block, products
    cdef Py_ssize_t rows, length, calm, size, used, given
    cdef bint conditional, started, settled, counted
    cdef double log_spreads, spreads, spread

    cdef void begin(self) noexcept
    @cython.locals(place=Py_ssize_t)
    cdef void run(self) noexcept
    cdef void step(self, Py_ssize_t place) noexcept
    cdef void _take_as_given(self, int mark, Py_ssize_t place) noexcept
    cdef void _learn(self) noexcept
    cdef void _pass_over(self, int mark) noexcept
    cdef void _count(self) noexcept
    @cython.locals(pivot=double)
    cdef void link(self, double[::1] target, Py_ssize_t base) noexcept
    @cython.locals(stop=Py_ssize_t, end=Py_ssize_t)
    cdef Py_ssize_t _cruise(self, Py_ssize_t start) noexcept
    cdef void _recur(self, Py_ssize_t row, Py_ssize_t start, Py_ssize_t stop) noexcept
    @cython.locals(second=Py_ssize_t, third=Py_ssize_t, x_0=double, x_1=double, x_2=double, old_1=double, old_2=double, place=Py_ssize_t)
    cdef void _recur_short(self, Py_ssize_t row, Py_ssize_t start, Py_ssize_t stop) noexcept
    @cython.locals(a=double, b=double, c=double, d=double, i=Py_ssize_t)
    cdef double _dot(self, Py_ssize_t one, Py_ssize_t other, Py_ssize_t count) noexcept
