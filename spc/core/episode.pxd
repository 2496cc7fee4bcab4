cimport cython
from libc cimport math

from spc.core.monitor cimport Monitor
from spc.core.step cimport Step


cdef double NAN


@cython.final
cdef class Episode:
    cdef readonly long long start, end, alarm_count
    cdef readonly int direction
    cdef readonly bint turned
    cdef readonly tuple monitors
    cdef readonly double largest_error, largest_z
    cdef bint _in_errors
    cdef object _told, _evidence, _fitted

    cdef void _add_reading(self, long long number, Step step) noexcept
    cdef _add_signal(self, name, Monitor monitor, int signal)
