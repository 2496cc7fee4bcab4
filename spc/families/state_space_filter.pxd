cimport cython
from libc cimport math

from spc.models.family_filter cimport FamilyFilter

cdef double NAN, SETTLED, LOST, SPENT, TINY, HUGE, WIDEST
cdef long long SHORT_GAP, LONG_GAP


cdef class StateSpaceFilter(FamilyFilter):
    cdef Py_ssize_t states, sensors, rows, root_at, unknown_at, rank_at, wandering, width, span
    cdef double[::1] weights, means, blank, prior, table, gains, expected, corrected, spreads, doubts
    cdef double[::1] offered, heard, root, tabled
    cdef double limit
    cdef bint agree, settled

    @cython.locals(sensor=Py_ssize_t, row=Py_ssize_t, usable=bint)
    cpdef _offer(self, Py_ssize_t index, double value, double limit)
    @cython.locals(i=Py_ssize_t)
    cdef _start(self)
    @cython.final
    @cython.locals(sensor=Py_ssize_t)
    cdef void _withdraw(self) noexcept
    cdef _forget(self)
    @cython.locals(states=Py_ssize_t, row=Py_ssize_t, i=Py_ssize_t, j=Py_ssize_t, total=double, same=bint)
    cdef void _predict(self) noexcept
    @cython.final
    @cython.locals(states=Py_ssize_t, span=Py_ssize_t, row=Py_ssize_t, column=Py_ssize_t, i=Py_ssize_t)
    @cython.locals(j=Py_ssize_t, rank=double, squares=double, total=double, entry=double)
    cdef void _tabulate(self) noexcept
    @cython.final
    @cython.locals(states=Py_ssize_t, first=Py_ssize_t, column=Py_ssize_t, j=Py_ssize_t, still=bint)
    @cython.locals(squares=double, terms=double, total=double, term=double)
    cdef double _tabulate_unknown(self, Py_ssize_t row) noexcept
    cdef void _learn(self, double value) noexcept
    cdef _coast(self)
    @cython.final
    @cython.locals(row=Py_ssize_t, sensor=Py_ssize_t, heard=double, sound=bint)
    cdef void _step(self) noexcept
    @cython.final
    @cython.locals(row=Py_ssize_t, error=double)
    cdef void _correct(self, Py_ssize_t sensor) noexcept
    @cython.final
    @cython.locals(states=Py_ssize_t, i=Py_ssize_t, sensor=Py_ssize_t, row=Py_ssize_t, rank=double)
    @cython.locals(entry=double, settled=bint, sound=bint)
    cdef bint _narrow(self) noexcept
    @cython.final
    @cython.locals(own=Py_ssize_t, width=Py_ssize_t, span=Py_ssize_t, first=Py_ssize_t, last=Py_ssize_t)
    @cython.locals(row=Py_ssize_t, column=Py_ssize_t, unknown=bint, useful=bint)
    @cython.locals(squares=double, error=double, gain=double)
    cdef bint _hear(self, Py_ssize_t sensor) noexcept
    @cython.final
    @cython.locals(states=Py_ssize_t, own=Py_ssize_t, row=Py_ssize_t)
    @cython.locals(squares=double, length=double, share=double)
    cdef void _triangulate(self) noexcept
    @cython.final
    @cython.locals(column=Py_ssize_t, total=double)
    cdef double _product(self, Py_ssize_t row, Py_ssize_t other, Py_ssize_t first, Py_ssize_t last) noexcept
    @cython.final
    @cython.locals(column=Py_ssize_t)
    cdef void _subtract(self, Py_ssize_t row, Py_ssize_t other, double share, Py_ssize_t last) noexcept
    cdef _leap(self, long long count)
