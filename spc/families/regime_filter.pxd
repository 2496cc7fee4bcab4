cimport cython
from libc cimport math

from spc.models.family_filter cimport FamilyFilter

cdef double ROOT_HALF, ROOT_TURN, EDGE, NEGLIGIBLE, LARGEST
cdef Py_ssize_t KNOWN, GAP, COUNT, HEAD, PARTS, EVEN_CUTS


cdef class RegimeFilter(FamilyFilter):
    cdef Py_ssize_t reach, lag, memory, span, cut_count, pieces
    cdef double constant, shock
    cdef double[::1] constants, slopes, cuts, phi, loading
    cdef double[::1] weights, centres, spreads, sources, middles, widths, links, moved, distances, owners

    cdef void _blend(self, double deciding) noexcept
    @cython.locals(part=Py_ssize_t)
    cdef _start(self)
    @cython.locals(i=Py_ssize_t, piece=Py_ssize_t, centre=double, shift=double, variance=double, away=double,
                   spread=double)
    cdef void _predict(self) noexcept
    @cython.final
    @cython.locals(part=Py_ssize_t, count=Py_ssize_t, piece=Py_ssize_t, total=double)
    cdef void _slice_all(self) noexcept
    @cython.final
    @cython.locals(deciding=double, doubt=double, low=double, high=double, even=Py_ssize_t, cut=Py_ssize_t,
                   chance=double, left=double, right=double, middle=double, width=double)
    cdef void _slice(self, Py_ssize_t part) noexcept
    @cython.final
    @cython.locals(row=Py_ssize_t, doubt=double, i=Py_ssize_t)
    cdef double _load_on(self, Py_ssize_t part) noexcept
    @cython.final
    @cython.locals(piece=Py_ssize_t, reach=Py_ssize_t, i=Py_ssize_t, j=Py_ssize_t, row=Py_ssize_t, side=int,
                   centre=double, tilt=double, variance=double, point=double, forecast=double,
                   inherited=double, link=double)
    cdef void _add_piece(self, Py_ssize_t part, double chance, double middle, double width) noexcept
    @cython.locals(i=Py_ssize_t)
    cdef void _learn(self, double value) noexcept
    cdef _coast(self)
    cdef _leap(self, long long count)
    @cython.final
    @cython.locals(highest=double, piece=Py_ssize_t)
    cdef void _reweigh(self, double value) noexcept
    @cython.final
    @cython.locals(reach=Py_ssize_t, piece=Py_ssize_t, part=Py_ssize_t, means=Py_ssize_t, links=Py_ssize_t,
                   i=Py_ssize_t, j=Py_ssize_t, row=Py_ssize_t, spread=double, explained=double, z=double,
                   gain=double, mean=double, before=double, sliced=double)
    cdef void _move(self, double value, bint seen) noexcept
    @cython.final
    @cython.locals(total=double, piece=Py_ssize_t, i=Py_ssize_t, count=Py_ssize_t, seed=Py_ssize_t,
                   most=double, claim=double)
    cdef void _merge(self) noexcept
    @cython.final
    @cython.locals(piece=Py_ssize_t, i=Py_ssize_t, distance=double, away=double)
    cdef void _plant(self, Py_ssize_t seed, Py_ssize_t number) noexcept
    @cython.final
    @cython.locals(part=Py_ssize_t, source=Py_ssize_t, reach=Py_ssize_t, i=Py_ssize_t, j=Py_ssize_t,
                   place=Py_ssize_t, share=double, kept=double)
    cdef void _absorb(self, Py_ssize_t piece, double weight) noexcept
    @cython.final
    @cython.locals(reach=Py_ssize_t, first=Py_ssize_t, i=Py_ssize_t, j=Py_ssize_t, place=Py_ssize_t,
                   covariance=double)
    cdef void _tidy(self, Py_ssize_t part) noexcept
    @cython.final
    @cython.locals(step=Py_ssize_t)
    cdef double _bound(self, Py_ssize_t first, Py_ssize_t i, Py_ssize_t j) noexcept
    @cython.final
    cdef double _standardised(self, Py_ssize_t piece, double value) noexcept
    @cython.final
    @cython.locals(z=double)
    cdef double _log_term(self, Py_ssize_t piece, double value) noexcept
    @cython.locals(total=double, piece=Py_ssize_t)
    cdef double _log_density(self, double value) noexcept
    @cython.locals(side=double, chance=double, total=double, tail=double, piece=Py_ssize_t)
    cdef double _normal_score(self, double value) noexcept


cdef double _within(double value, double bound) noexcept
