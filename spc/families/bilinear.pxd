cimport cython

from spc.families.product_filter cimport ProductFilter
from spc.models.sampler cimport Sampler, Tap


cdef class BilinearFilter(ProductFilter):
    pass


cdef class BilinearSampler(Sampler):
    cdef Tap normals
    cdef Py_ssize_t reading_lag, shock_lag
    cdef long long time
    cdef double[::1] earlier, shocks
    cdef double gamma, sigma, noise, constant

    @cython.locals(place=Py_ssize_t)
    cpdef start(self, double level)
    @cython.locals(first=Py_ssize_t, second=Py_ssize_t, shock=double, error=double)
    cdef double advance(self, double spread) except? -1
