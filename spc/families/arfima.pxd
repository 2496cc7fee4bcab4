cimport cython
from libc cimport math

from spc.models.family_filter cimport FamilyFilter
from spc.models.sampler cimport Sampler, Tap

cdef double ABSURD


cdef class ARFIMAFilter(FamilyFilter):
    cdef Py_ssize_t width, hub
    cdef double spread
    cdef double[::1] keep, feed, shock, origin, link, column, gain

    @cython.locals(i=Py_ssize_t)
    cdef _start(self)
    @cython.locals(i=Py_ssize_t, j=Py_ssize_t, cell=Py_ssize_t, level=double, variance=double, across=double)
    cdef void _predict(self) noexcept
    @cython.locals(error=double)
    cdef void _learn(self, double value) noexcept
    cdef _coast(self)
    @cython.final
    @cython.locals(
        i=Py_ssize_t, j=Py_ssize_t, cell=Py_ssize_t, source=Py_ssize_t, width=Py_ssize_t, hub=Py_ssize_t,
        latest=double, half=double, with_reading=double, keep=double, feed=double, kept=double, gain=double,
        cross=double, fresh=double,
    )
    cdef void _move(self, double surprise, double weight) noexcept
    cdef _leap(self, long long count)


cdef class ARFIMASampler(Sampler):
    cdef Tap normals
    cdef object root
    cdef Py_ssize_t order, count
    cdef double sigma, mean, level, level_sigma
    cdef double[::1] phi, theta, decays, weights, coming, sums

    cpdef start(self, double level)
    @cython.locals(i=Py_ssize_t, shock=double, arma=double, total=double)
    cdef double advance(self, double spread) except? -1
