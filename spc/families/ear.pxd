cimport cython

from spc.families.positive cimport PositiveSampler
from spc.models.sampler cimport Tap


cdef class EARSampler(PositiveSampler):
    cdef Tap uniforms, exponentials
    cdef double phi, phi_2, beta, mean, small, none_chance, full_chance, usual, latest, older

    cpdef start(self, double level)
    @cython.locals(fresh=double, kind=double, shock=double, carried=double)
    cdef double advance(self, double spread) except? -1
