cimport cython
from libc cimport math

from spc.core.error_monitor cimport ErrorMonitor
from spc.core.process cimport Process

cdef double LARGEST_SUM


@cython.final
cdef class Sum:
    cdef bint watched, from_start
    cdef double total
    cdef long long length, onset

    cdef void start(self, double head_start) noexcept
    @cython.locals(total=double, alive=bint)
    cdef inline double add(self, double excess, long long clock) except -1


cdef class CUSUM(ErrorMonitor):
    cdef readonly double k, head_start
    cdef readonly str sided
    cdef Sum _up, _down
    cdef long long _clock

    cpdef attach(self, Process process)
    cdef int _take(self, double z) except? -2
    cpdef skip(self, long long count)
    cdef Sum _leading(self)
