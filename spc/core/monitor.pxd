from libc cimport math

from spc.core.part cimport Part
from spc.core.step cimport Step

cdef double NAN


cdef class Monitor(Part):
    cdef public object name
    cdef public bint restart
    cdef public double statistic, lower_limit, upper_limit
    cdef bint _afresh, _built_in
    cdef public bint _in_units

    cdef int _take(self, double z) except? -2
    cpdef int observe(self, Step step) except? -2
    cpdef skip(self, long long count)
    cpdef reset(self)
    cpdef _finding(self)
    cdef int _signal(self, double value) except -2
