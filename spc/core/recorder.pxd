cimport cython

from spc.core.episode cimport Episode
from spc.core.excerpt cimport Excerpt
from spc.models.predictor cimport Predictor

cdef double NAN
cdef Py_ssize_t BACK, AHEAD


@cython.final
cdef class Recorder:
    cdef Predictor filter
    cdef object scene
    cdef tuple older, newer
    cdef double[::1] values
    cdef Py_ssize_t used, split
    cdef long long first, calm_from, anchor, latest
    cdef Episode episode

    cdef reset(self)
    cdef clear(self, long long number)
    cdef add(self, double value)
    cdef skip(self, long long count)
    cdef tidy(self)
    @cython.locals(i=Py_ssize_t)
    cdef roll(self)
    cdef open(self, Episode episode)
    cdef close(self)
    cdef Excerpt excerpt(self)
    cdef resume(self, Episode episode)
