cimport cython
from libc cimport math

from spc.models.family_filter cimport FamilyFilter
from spc.models.sampler cimport Sampler, Tap


cdef class RCARFilter(FamilyFilter):
    cdef double phi, phi_variance, variance

    cdef _start(self)
    cdef void _learn(self, double value) noexcept
    cdef _coast(self)
    @cython.locals(latest=double, doubt=double, variance=double)
    cdef void _predict(self) noexcept


cdef class RCARSampler(Sampler):
    cdef Tap normals
    cdef double phi, phi_sigma, sigma, mean, latest

    cpdef start(self, double level)
    @cython.locals(coefficient=double)
    cdef double advance(self, double spread) except? -1
