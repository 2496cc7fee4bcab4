cimport cython
from libc cimport math

from spc.core.controller cimport Controller
from spc.core.limiter cimport Limiter
from spc.core.process cimport Process
from spc.core.step cimport Step

cdef double NAN
cdef long long MODULUS, MULTIPLIER, FIRST_DRAW


@cython.final
cdef class Steering:
    cdef Process process
    cdef Controller controller
    cdef Limiter limiter
    cdef double dither, dithered
    cdef public bint manual
    cdef long long held_until, draw

    cdef reset(self, double chance)
    cdef void hold(self, long long readings) noexcept
    @cython.locals(process=Process, current=double, wanted=double, sensible=bint)
    cdef int advise(self, Step step, bint steers, double advised) except -1
    @cython.locals(setting=double, reach=double)
    cdef double with_dither(self, double wanted) noexcept


cdef class Resting(Controller):
    cpdef double update(self, Step step, Process process) except? -1
