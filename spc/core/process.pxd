cimport cython

from spc.core.response cimport Response
from spc.models.filter cimport Filter


@cython.final
cdef class Process:
    cdef readonly object model, plant
    cdef readonly double target, setting, initial
    cdef bint _anchored
    cdef readonly bint _has_target, _has_plant
    cdef readonly Filter _filter
    cdef Response _response

    cpdef double deviation(self) except? -1
    cdef double _level(self) except? -1
