from spc.models.sampler cimport Sampler, Tap


cdef class RegimeSampler(Sampler):
    cdef object model
    cdef Tap normals
    cdef Py_ssize_t reach, delay
    cdef double[::1] constants, phi, latest

    cpdef start(self, double level)
