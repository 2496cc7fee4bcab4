cimport cython
from libc cimport math

from spc.models.transform cimport Transform

cdef double NAN


cdef class Predictor:
    cdef double _prediction, _se
    cdef Transform _transform
    cdef double _mean, _sigma, _spread
    cdef long long _taken
    cdef bint _integrated, _normal

    @cython.locals(rows="double[:, ::1]", place=Py_ssize_t)
    cpdef _sweep(self, const double[::1] values)
    @cython.final
    cdef double _back(self, double value) noexcept
    @cython.final
    cdef double _width(self, double size) noexcept
    cdef double _score(self, double value) noexcept
    cdef void _take(self, double value) noexcept
    cdef _miss(self)
    cpdef _restart(self)
    cdef _forget(self)
    cdef double _ahead(self, Py_ssize_t lead) except? -1
    cpdef tuple _snapshot(self)
