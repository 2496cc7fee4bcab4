cimport cython

cdef double NAN


@cython.final
cdef class Step:
    cdef readonly double value, prediction, error, z, adjustment, setting
    cdef str _alarms
    cdef readonly bint wild, held
    cdef double _spread
