cimport cython
from libc cimport math

from spc.families.positive cimport PositiveSampler
from spc.families.positive_filter cimport PositiveFilter
from spc.models.sampler cimport Tap

cdef double ROOT_HALF, FORGOTTEN, SMOOTH


cdef class GammaFilter(PositiveFilter):
    cdef double phi

    @cython.locals(share=double, variance=double, centre=double)
    cdef void _predict(self) noexcept
    cdef double _floor(self) noexcept
    @cython.locals(depth=double)
    cdef double _least(self) noexcept
    @cython.locals(shock=double, share=double)
    cdef void _law(self, double value, double edge, double older_edge) noexcept
    @cython.locals(
        expected=double, rest=double, events=double, events_so_far=double, needed=double,
        needed_so_far=double, below=double, above=double, count=double,
    )
    cdef void _by_counts(self, double shock) noexcept
    @cython.locals(odds=double, term=double, part=double, total=double, count=double, smaller=double, ratio=double)
    cdef void _by_expansion(self, double shock) noexcept
    @cython.locals(
        share=double, rest=double, usual=double, ratio=double, tilt=double, slow=double, fast=double,
        log_fast=double, root=double, curvature=double, linear=double, z=double, tail=double,
    )
    cdef void _by_saddlepoint(self, double shock) noexcept


cdef class GammaSampler(PositiveSampler):
    cdef Tap firsts, shares, shocks
    cdef double unit, usual, latest
    cdef bint averages

    cpdef start(self, double level)
    @cython.locals(carried=double, shock=double, value=double)
    cdef double advance(self, double spread) except? -1
