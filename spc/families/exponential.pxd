cimport cython
from libc cimport math

from spc.families.positive_filter cimport PositiveFilter

cdef double FORGOTTEN, HEAVIEST
cdef Py_ssize_t MOST_TERMS


cdef class FirstOrderFilter(PositiveFilter):
    cdef double alpha, beta, alive, expanded, delay, gamma_shape, gamma_unit, alone, with_shock
    cdef double[::1] weights, means
    cdef Py_ssize_t terms

    @cython.locals(age=double, alive=double, share=double, mean=double, edge=double, lag=double, variance=double)
    cdef void _predict(self) noexcept
    cdef double _floor(self) noexcept
    @cython.locals(broken=double, unbroken=double)
    cdef void _law(self, double value, double edge, double older_edge) noexcept
    @cython.locals(
        age=double, beta=double, first=double, mean=double, heaviest=double, weight=double, second=double,
        third=double, i=Py_ssize_t, j=Py_ssize_t,
    )
    cdef void _expand(self) noexcept
    @cython.locals(rate=double)
    cdef double _power_sum(self, double power) noexcept
    @cython.locals(lift=double, alone=double, with_shock=double, mean=double, tail=double, i=Py_ssize_t)
    cdef void _sum_tails(self, double value) noexcept


cdef class SecondOrderFilter(PositiveFilter):
    cdef double alpha, older_alpha, beta, older_beta, fresh, shock_mean, shock_square
    cdef double[::1] weights, means
    cdef bint known

    @cython.locals(edge=double, older_edge=double, carried=double, variance=double)
    cdef void _predict(self) noexcept
    cdef double _floor(self) noexcept
    cdef void _law(self, double value, double edge, double older_edge) noexcept
    @cython.locals(tail=double, i=Py_ssize_t)
    cdef void _add(self, double chance, double shock) noexcept
