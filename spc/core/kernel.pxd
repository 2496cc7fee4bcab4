cimport cython
from libc cimport math

from spc.core.episode cimport Episode
from spc.core.feed cimport Feed
from spc.core.guard cimport Guard
from spc.core.limiter cimport Limiter
from spc.core.process cimport Process
from spc.core.recorder cimport Recorder
from spc.core.steering cimport Steering
from spc.core.step cimport Step
from spc.core.watch cimport Watch
from spc.models.predictor cimport Predictor

cdef double NAN, FARTHEST, OUTDOES
cdef int COAST, RESTARTED, STRAY, TARGET, MANUAL, FIRST_INPUT


cdef class Kernel:
    cdef readonly Process _process
    cdef Predictor _filter
    cdef Guard _guard
    cdef list _monitors
    cdef readonly tuple _names
    cdef Watch _first_watch
    cdef readonly Steering _steering
    cdef Limiter _limiter
    cdef readonly Recorder _recorder
    cdef long long _quiet, _blind
    cdef bint _has_plant, _has_guests, _has_feeds
    cdef readonly double _advice
    cdef readonly object _episodes
    cdef Episode _episode

    cpdef _reset(self, double chance)
    cpdef double _as_setting(self, applied) except? -1
    @cython.locals(effect=double, expected=double, disturbance=double, z=double, far=double, fed=double, advised=double, alarmed=bint, steers=bint)
    @cython.final
    cdef bint _advance(self, Step step, double value, double applied, bint replaying) except -1
    @cython.final
    cdef inline double _apply(self, double applied) except? -1
    @cython.locals(move=double)
    @cython.final
    cdef inline bint _believes(self, double applied) except -1
    @cython.locals(advised=bint, follows=bint)
    cdef void _anchor(self, double applied) noexcept
    @cython.locals(watch=Watch, alarmed=bint)
    @cython.final
    cdef inline bint _watch(self, Step step) except -1
    @cython.locals(number=cython.longlong, watch=Watch, largest=double, direction=int, episode=Episode, outdone=bint)
    cdef _note_alarm(self, Step step)
    cpdef _skip(self, long long count, double applied)
    @cython.locals(
        readings="double[:, ::1]",
        control="double[:, ::1]",
        targets="double[::1]",
        statistics="double[:, ::1]",
        limits="double[:, ::1]",
        flags="signed char[:, ::1]",
        signals="signed char[:, ::1]",
        with_limits=bint,
        step=Step,
        setting=double,
        watch=Watch,
        index=Py_ssize_t,
    )
    cpdef _fill(self, trace, const double[::1] values, const double[::1] applied, const long long[::1] gaps, const double[:, ::1] sides, bint replaying)
    @cython.locals(index=Py_ssize_t)
    cdef _take_sides(self, const double[:, ::1] sides, Py_ssize_t row)
