cimport cython
from libc cimport math

from spc.families.shock_law cimport ShockLaw
from spc.models.family_filter cimport FamilyFilter
from spc.models.filter cimport Filter
from spc.models.sampler cimport Sampler, Tap

cdef double SURE


cdef class VarianceFilter(FamilyFilter):
    cdef Filter linear
    cdef ShockLaw law
    cdef double echo, variance, unit, doubt
    cdef Py_ssize_t lead
    cdef double[::1] shares, on_state

    cdef _begin(self)
    cdef void _observe(self, double error) noexcept
    cdef void _pass(self) noexcept
    cdef double _expected(self) noexcept
    cdef double _doubt(self) noexcept
    cdef _start(self)
    cdef void _learn(self, double value) noexcept
    @cython.locals(before=double, after=double, share=double)
    cdef _coast(self)
    @cython.locals(spread=double)
    cdef double _unseen(self) noexcept
    @cython.locals(unseen=double, doubt=double)
    cdef void _predict(self) noexcept
    cdef double _normal_score(self, double value) noexcept
    cdef double _log_density(self, double value) noexcept
    cdef _leap(self, long long count)
    cdef double _ahead(self, Py_ssize_t lead) except? -1
    @cython.locals(known=bint, place=Py_ssize_t)
    cdef double _average(self, Py_ssize_t lead, double[::1] shares) except? -1
    cpdef tuple _snapshot(self)


cdef class VarianceSampler(Sampler):
    cdef Tap normals, shocks
    cdef object recursion
    cdef double sigma, mean, drift, level
    cdef Py_ssize_t size, warm_up
    cdef double[::1] ar, ma, differences, pending, sums

    cdef begin(self)
    cdef double error(self) except? -1
    cpdef start(self, double level)
    @cython.locals(value=double, i=Py_ssize_t)
    cdef double stationary(self, double error) noexcept
    @cython.locals(value=double, i=Py_ssize_t)
    cdef double advance(self, double spread) except? -1
