cimport cython
from libc cimport math

from spc.models.predictor cimport Predictor

cdef int AGREEING, ANY


@cython.final
cdef class Guard:
    cdef Predictor filter
    cdef object hunting
    cdef double limit, ceiling, home, last_error, last_value
    cdef bint displaced, restarted
    cdef int streak, releases, same_errors, same_values
    cdef Py_ssize_t probation, period
    cdef double[::1] season_numbers, season_errors

    cdef reset(self)
    cdef bint admit(self, double value, double z, long long number) except -1
    @cython.locals(shifted=bint)
    cdef bint _judge(self, double value, long long number) except -1
    cdef bint _recurs(self, double error, double reach, long long number) noexcept
    cdef _restart(self, double value, bint level_only)
