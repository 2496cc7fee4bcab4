cimport cython
from libc cimport math

from spc.simulation.source cimport Source

cdef double TURN
cdef long long NEVER


@cython.final
cdef class Upsets:
    cdef tuple faults
    cdef dict windows, ma_of
    cdef list sines
    cdef object theta, usual_theta
    cdef Source source
    cdef long long repair_after, aftermath, mended, repair_at, onset, open_until, calm_from, next_turn, turned
    cdef double offset, slope, spread, gain
    cdef bint active, stuck

    cdef rewind(self)
    cdef reset(self)
    @cython.locals(repaired=bint, was_active=bint, at="long long", end="long long")
    cdef bint turn(self, long long now) except -1
    @cython.locals(total=double, size=double, period=double, at="long long")
    cdef double added(self, long long now) except? -1
    cdef long long hear_alarm(self, long long now) noexcept
