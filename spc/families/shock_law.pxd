cimport cython
from libc cimport math

from spc.models.tails cimport Tails

cdef double LOG_ROOT_TURN, LOG_HALF, LARGEST_SHOCK
cdef int MOST_TERMS


@cython.final
cdef class ShockLaw:
    cdef Tails tails
    cdef double own_df, df, log_peak

    @cython.locals(kurtosis=double, a=double, ratio=double, small=double, series=double)
    cpdef void blur(self, double doubt) noexcept
    @cython.locals(size=double)
    cpdef double log_density(self, double shock) noexcept
    @cython.locals(ratio=double, half=double, within=double, fraction=double)
    cpdef double log_above(self, double size) noexcept
    @cython.locals(
        m=int, value=double, before=double, top=double, bottom=double, earlier_top=double,
        earlier_bottom=double, odd=double, even=double, shrink=double,
    )
    cdef double fraction(self, double a, double b, double x) noexcept
    cpdef double score(self, double shock) noexcept
