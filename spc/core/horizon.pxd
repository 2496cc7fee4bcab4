cimport cython
from libc cimport math

from spc.core.process cimport Process
from spc.core.response cimport Response
from spc.models.family_filter cimport FamilyFilter
from spc.models.filter cimport Filter

cdef double NAN


@cython.final
cdef class Horizon:
    cdef Process process
    cdef Filter linear
    cdef FamilyFilter family
    cdef double[::1] on_filter, on_plant
    cdef list on_feeds

    @cython.locals(process=Process, response=Response, total=double, i=Py_ssize_t)
    cdef double deviation(self) except? -1
