cimport cython
from libc cimport math

from spc.core.candidates cimport Candidates
from spc.models.filter cimport Filter
from spc.models.predictor cimport Predictor

cdef double FARTHEST


@cython.final
cdef class Excerpt:
    cdef object scene, snapshot, values, found
    cdef long long first, earliest, anchor, latest

    @cython.locals(running=Predictor, gains=Filter, candidates=Candidates, error=double, spread=double, place=Py_ssize_t)
    cdef _diagnose(self)
    cdef _as_move(self, Predictor running, values, best)
    @cython.locals(reach=double, z=double)
    cdef double _step(self, Predictor running, double value, double guard) except? -1
    @cython.locals(size=double, error=double)
    cdef _in_units(self, Predictor running, best, double level)
