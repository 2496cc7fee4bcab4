cimport cython
from libc cimport math

from spc.models.family_filter cimport FamilyFilter

cdef double LOG_ROOT_TURN, WIDEST_SPLIT, SLIGHT, KNOWN, WILD, LARGEST, FARTHEST
cdef Py_ssize_t PARTS


cdef class ProductFilter(FamilyFilter):
    cdef Py_ssize_t count, left, right
    cdef int[::1] sources
    cdef double[::1] weights, kept, initial, merged
    cdef double[::1] places, log_masses, centres, widths, odds
    cdef double[::1] slopes, means, links, moves
    cdef double level, unit, strength, loose, noise, slight, mean, variance, bend

    @cython.locals(i=Py_ssize_t)
    cdef _start(self)
    cdef void _arrange(self) noexcept
    @cython.final
    cdef double _covariance(self, Py_ssize_t i, Py_ssize_t j) noexcept
    @cython.final
    cdef double _within(self, Py_ssize_t i, Py_ssize_t j) noexcept
    @cython.final
    @cython.locals(scale=double, i=Py_ssize_t)
    cdef void _divide(self, double split) noexcept
    @cython.final
    @cython.locals(left=Py_ssize_t, right=Py_ssize_t, i=Py_ssize_t, j=Py_ssize_t)
    @cython.locals(by_left=double, by_right=double, shared=double, variance=double, link=double)
    cdef void _enter(self, double place) noexcept
    @cython.locals(variance=double, excess=double, part=Py_ssize_t)
    cdef void _predict(self) noexcept
    @cython.final
    @cython.locals(z=double)
    cdef double _distance(self, double value, Py_ssize_t part) noexcept
    @cython.locals(side=double, total=double, tail=double, part=Py_ssize_t)
    cdef double _normal_score(self, double value) noexcept
    @cython.final
    @cython.locals(best=double, z=double, part=Py_ssize_t)
    cdef double _weigh(self, double value) noexcept
    @cython.locals(best=double, total=double, part=Py_ssize_t)
    cdef double _log_density(self, double value) noexcept
    @cython.locals(seen=double, total=double, part=Py_ssize_t)
    cdef void _learn(self, double value) noexcept
    cdef _coast(self)
    @cython.final
    @cython.locals(error=double, variance=double, excess=double)
    cdef void _observe(self, double seen, double share) noexcept
    @cython.final
    @cython.locals(count=Py_ssize_t, i=Py_ssize_t, j=Py_ssize_t, source=Py_ssize_t, other=Py_ssize_t)
    @cython.locals(place=Py_ssize_t, error=double, rest=double, gain=double, mean=double, own=double)
    cdef void _merge(self, double seen, double precision, double doubt, double share) noexcept
    @cython.final
    @cython.locals(count=Py_ssize_t, i=Py_ssize_t, j=Py_ssize_t, most=double, own=double)
    cdef void _settle(self) noexcept
