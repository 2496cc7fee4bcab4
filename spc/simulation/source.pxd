cimport cython

from spc.models.transform cimport Transform


@cython.final
cdef class Source:
    cdef readonly object model
    cdef Transform transform
    cdef double level, sigma
    cdef bint random_start
    cdef Py_ssize_t mask, last, age, ar_count, ma_count
    cdef double[::1] values, shocks, forcing, ar, ma
    cdef long long[::1] ar_lags, ma_lags

    cdef use_ma(self, sparse)
    @cython.locals(i=Py_ssize_t)
    cdef reset(self, draws)
    @cython.locals(i=Py_ssize_t, age=Py_ssize_t, mask=Py_ssize_t, value=double)
    cdef double advance(self, double shock) noexcept
