cimport cython
from libc cimport math

from spc.core.candidates cimport Candidates
from spc.models.filter cimport Filter

cdef double FARTHEST


@cython.final
cdef class Excerpt:
    cdef object scene, snapshot, values, found
    cdef long long first, earliest, latest

    @cython.locals(running=Filter, candidates=Candidates, error=double, spread=double, place=Py_ssize_t)
    cdef _diagnose(self)
    cdef _as_move(self, Filter running, values, best)
    @cython.locals(reach=double, z=double)
    cdef double _step(self, Filter running, double value, double guard) except? -1
    @cython.locals(size=double, error=double)
    cdef _in_units(self, Filter running, best, double level)
