cimport cython
from libc cimport math

from spc.core.error_monitor cimport ErrorMonitor

cdef int KEPT


cdef class RunRules(ErrorMonitor):
    cdef tuple _rules, _nelsons
    cdef double[::1] _recent
    cdef int _count, _fired, _in_force, _run
    cdef double _furthest

    cpdef _set_limit(self, double limit)
    cdef double _reach(self) noexcept
    @cython.locals(age=int, rule=int, side=int)
    cdef int _take(self, double z) except? -2
    @cython.locals(reach=double)
    cdef bint _breaks(self, int rule, int side) noexcept
    @cython.locals(age=int, other=int, as_far=int, best=double, distance=double)
    cdef double _ranked(self, int side, int span, int others) noexcept
    @cython.locals(age=int, sign=double)
    cdef bint _keeps_on(self, int span, double turn) noexcept
    @cython.locals(age=int)
    cdef bint _hugs_centre(self) noexcept
    @cython.locals(age=int, above=int, nearest=double)
    cdef double _clear_of_centre(self) noexcept
