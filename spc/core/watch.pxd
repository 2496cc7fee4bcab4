cimport cython

from spc.core.monitor cimport Monitor


@cython.final
cdef class Watch:
    cdef Monitor monitor
    cdef str name
    cdef Watch following
    cdef int signal
    cdef bint holds, takes_z
