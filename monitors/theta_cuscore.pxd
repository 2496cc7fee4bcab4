cimport cython
from libc cimport math

from spc.core.error_monitor cimport ErrorMonitor
from spc.core.process cimport Process
from spc.monitors.cusum cimport Sum

cdef double FARTHEST


cdef class ThetaCuscore(ErrorMonitor):
    cdef readonly double change
    cdef Py_ssize_t _order
    cdef long long _clock
    cdef double[::1] _theta, _detector
    cdef Sum _up, _down
    cdef double _up_squares, _down_squares

    cpdef attach(self, Process process)
    @cython.locals(lag=Py_ssize_t, mark=double, up=double, down=double, signal=int)
    cdef int _take(self, double z) except? -2
    @cython.locals(lag=Py_ssize_t, newest=double)
    cdef void _push(self, double z) noexcept
    cpdef skip(self, long long count)
    @cython.locals(side=Sum, squares=double, size=double)
    cpdef _finding(self)
