cimport cython
from libc cimport math

from spc.families.positive cimport PositiveSampler
from spc.models.sampler cimport Tap


cdef class NEARSampler(PositiveSampler):
    cdef Tap uniforms, exponentials
    cdef double alpha, beta, alpha_2, beta_2, mean, usual, latest, older
    cdef double small, smaller, small_chance, smaller_chance

    cpdef start(self, double level)
    @cython.locals(shock=double, kind=double, carried=double)
    cdef double advance(self, double spread) except? -1
