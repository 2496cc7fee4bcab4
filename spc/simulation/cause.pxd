cimport cython

from spc.core.feed cimport Feed
from spc.core.response cimport Response
from spc.simulation.source cimport Source


@cython.final
cdef class Cause:
    cdef Source source
    cdef Response response
    cdef Feed feed
    cdef double initial, value
    cdef bint recorded
    cdef Py_ssize_t age
    cdef double[::1] record

    cdef reset(self, draws)
    @cython.locals(effect=double)
    cdef double advance(self, double shock) noexcept
