cimport cython
from libc cimport math

from spc.models.family_filter cimport FamilyFilter

cdef double LOG_ROOT_TURN, BLUR, OUTSIDE, RAREST, NEVER, GAUSS


cdef class PositiveFilter(FamilyFilter):
    cdef double shape, unit, step, tolerance, reach, share, older_share, below, above, bottom, top
    cdef public double _blur

    cdef _start(self)
    cdef void _learn(self, double value) noexcept
    cdef _coast(self)
    cdef _leap(self, long long count)
    cdef void _law(self, double value, double edge, double older_edge) noexcept
    @cython.locals(rounding=double)
    cdef void _place(self, double share, double older_share, double centre, double variance) noexcept
    @cython.locals(highest=double, ceiling=double, below=double, above=double, chance=double)
    cdef double _normal_score(self, double value) noexcept
    cdef double _least(self) noexcept
    cdef double _floor(self) noexcept
    @cython.locals(clear=double, width=double, below=double, above=double, chance=double)
    cdef double _log_density(self, double value) noexcept
    @cython.locals(
        edge=double, older_edge=double, half=double, older_half=double, jump=double, older_jump=double,
        tilt=double, below=double, above=double, start=double, end=double, place=double, weight=double,
        moved=double, older_moved=double, piece=int, side=int,
    )
    cdef void _smear(self, double value) noexcept
    @cython.locals(slack=double)
    cdef double _window(self, double edge, double share) noexcept
    @cython.locals(edge=double, window=double, low=double, high=double)
    cdef void _enclose(self, double value) noexcept
    @cython.locals(bottom=double, top=double, latest=double)
    cdef bint _meets(self, double value, double low, double high) noexcept
    @cython.locals(latest=double, older=double, share=double, older_share=double, below=double, above=double)
    cdef void _chances(self, double value) noexcept
    cdef double _slope(self, double reading) noexcept
    cdef double _within(self, double reading, double side) noexcept
    @cython.locals(edge=double, low=double)
    cdef double _lower_edge(self) noexcept
    @cython.locals(front=double, term=double, total=double, place=double, base=double, ratio=double)
    cdef double _gamma_law(self, double shape, double value) noexcept
    @cython.locals(product=double, small=double, series=double)
    cdef double _log_gamma(self, double value) noexcept
