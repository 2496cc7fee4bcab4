from libc cimport math

from spc.core.monitor cimport Monitor
from spc.core.process cimport Process

cdef double NAN


cdef class ErrorMonitor(Monitor):
    cdef readonly object arl0, _key, _model
    cdef readonly double _limit, _default, _least
    cdef readonly bint _is_open

    cpdef _set_limit(self, double limit)
    cpdef _find_limit(self)
    cpdef attach(self, Process process)
    cdef double _reach(self) noexcept
