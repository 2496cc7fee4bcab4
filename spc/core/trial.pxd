cimport cython
from libc cimport math

from spc.core.error_monitor cimport ErrorMonitor
from spc.core.process cimport Process
from spc.core.step cimport Step
from spc.models.filter cimport Filter


@cython.final
cdef class Lane:
    cdef ErrorMonitor monitor
    cdef Lane following
    cdef double ceiling, highest
    cdef bint noting
    cdef readonly object notes


@cython.final
cdef class Trial:
    cdef Lane first
    cdef readonly list lanes
    cdef double[::1] shifts
    cdef double scale
    cdef long long last_shift, warm_up, longest, time
    cdef readonly long long runs, alarmed
    cdef public bint heeds_alarms
    cdef readonly object lengths

    cdef settle(self, Filter running)
    @cython.locals(lane=Lane)
    cdef start_afresh(self)
    @cython.locals(step=Step, lane=Lane, place=Py_ssize_t, alarmed=bint, passed=bint, counts=bint)
    cpdef Py_ssize_t feed(self, const double[::1] errors, long long runs) except -1
