from libc cimport math

from spc.models.sampler cimport Sampler


cdef class PositiveSampler(Sampler):
    cdef double step

    cdef double shocked(self, double carried, double shock, double usual, double spread) noexcept
    cdef double shown(self, double value) noexcept
