cimport cython

cdef double NAN


@cython.final
@cython.no_gc
@cython.freelist(8)
cdef class Step:
    cdef readonly double value, prediction, error, z, adjustment, setting
    cdef readonly tuple alarms
    cdef readonly bint wild
    cdef double _spread
