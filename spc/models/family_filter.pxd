cimport cython
from libc cimport math

from spc.models.predictor cimport Predictor
from spc.models.tails cimport Tails

cdef double NAN, LOG_ROOT_TURN
cdef long long MODULUS, MULTIPLIER, LONGEST_COAST


cdef class FamilyFilter(Predictor):
    cdef object _model
    cdef Py_ssize_t _size
    cdef double[::1] _state, _spare
    cdef Tails _tails
    cdef double _centre, _offset
    cdef long long _moved, _draw

    cdef _start(self)
    cdef void _learn(self, double value) noexcept
    cdef _coast(self)
    cdef void _predict(self) noexcept
    cdef double _normal_score(self, double value) noexcept
    @cython.locals(z=double)
    cdef double _log_density(self, double value) noexcept
    cdef _leap(self, long long count)
    @cython.final
    cdef double _chance(self) noexcept
    cdef double _score(self, double value) noexcept
    cdef void _take(self, double value) noexcept
    cdef _miss(self)
    @cython.final
    cdef void _publish(self) noexcept
    cpdef _restart(self)
    @cython.locals(forecast=double)
    cdef double _ahead(self, Py_ssize_t lead) except? -1
    @cython.locals(total=double, place=Py_ssize_t)
    cdef double _average(self, Py_ssize_t lead, double[::1] shares) except? -1
    @cython.locals(i=Py_ssize_t)
    cdef _keep(self)
    @cython.locals(i=Py_ssize_t)
    cdef _return(self)
    @cython.locals(low=double, high=double, reach=double, middle=double)
    cpdef double _quantile(self, double z, int halvings) noexcept
    @cython.locals(lead=Py_ssize_t, value=double)
    cpdef _wander(self, const double[::1] scores, double[::1] path)
    @cython.locals(row="double[::1]", place=Py_ssize_t)
    cpdef _densities(self, const double[::1] values)
    cpdef tuple _snapshot(self)
