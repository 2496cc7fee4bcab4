cimport cython
from libc cimport math

from spc.core.kernel cimport Kernel
from spc.core.limiter cimport Limiter
from spc.core.response cimport Response
from spc.core.step cimport Step
from spc.core.watch cimport Watch
from spc.models.sampler cimport Sampler
from spc.simulation.cause cimport Cause
from spc.simulation.source cimport Source
from spc.simulation.upsets cimport Upsets

cdef double NAN, RUNAWAY
cdef Py_ssize_t CHUNK, SQUARES, DEVIATIONS, OUTSIDE, SATURATED, TAKEN, MOVES, MOVED, MOVED_SQUARES
cdef Py_ssize_t CALM, FALSE_ALARMS, DETECTED, DELAYS, REPAIRS


@cython.final
cdef class Rig:
    cdef Kernel loop
    cdef Step step
    cdef Source source
    cdef Sampler sampler
    cdef Upsets upsets
    cdef Response response
    cdef object draws
    cdef list rewinds, causes, sensors
    cdef bint dithers, staggers, recorded, flawed, saturated, sensors_agree
    cdef long long every, now, due, last_seen
    cdef Py_ssize_t cursor
    cdef double target, noise, lost, low, high, least_reach, reach, lowest, highest, longest, move, shown, value
    cdef double rounding, level, sampled
    cdef long long[::1] last_alarms
    cdef double[::1] record, shocks, noises, losses
    cdef double[13] sums  # COUNT, or the constructor fails
    cdef readonly double[::1] delays
    cdef double[:, ::1] input_shocks

    @cython.locals(free=Limiter, longest=double)
    cdef find_edges(self, knob, bint controlled)
    @cython.locals(i=Py_ssize_t, cause=Cause)
    cdef reset(self)
    @cython.locals(row=Py_ssize_t, i=Py_ssize_t, stretch="long long")
    cpdef bint score(self, long long warm_up, long long readings, long long stretches, double[:, ::1] rows) except -1
    @cython.locals(upsets=Upsets, now="long long", alone=double, value=double, deviation=double)
    cdef bint advance_to(self, long long last) except -1
    @cython.locals(total=double, index=Py_ssize_t, cause=Cause)
    cdef double advance_causes(self) except? -1
    @cython.locals(reading=double)
    cdef double sense(self, double value) except? -1
    @cython.locals(sampler=object, index=Py_ssize_t)
    cdef sense_further(self, double moved)
    @cython.locals(alarmed=bint, setting=double, adjustment=double, size=double)
    cdef inline int read(self, double reading) except -1
    @cython.locals(news=bint, can_stand=bint, count="long long", index=Py_ssize_t, watch=Watch)
    cdef bint is_news(self) noexcept
    @cython.locals(delay="long long")
    cdef void count_alarm(self) noexcept
