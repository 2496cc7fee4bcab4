cimport cython

from spc.models.sampler cimport Sampler, Tap


cdef class StateSpaceSampler(Sampler):
    cdef Tap normals
    cdef Py_ssize_t states, sensors, shocks, noises
    cdef double[:, ::1] moves, views
    cdef double[::1] means, state, readings, causes
    cdef object centre, root, rise

    cpdef start(self, double level)
    cdef double advance(self, double spread) except? -1
    @cython.locals(row=Py_ssize_t, column=Py_ssize_t, total=double)
    cdef _apply(self, double[:, ::1] weights, Py_ssize_t draws, double spread, double[::1] results)
    cpdef double _further(self, Py_ssize_t index) noexcept
