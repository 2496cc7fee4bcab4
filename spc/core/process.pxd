cimport cython

from spc.core.feed cimport Feed
from spc.core.response cimport Response
from spc.core.sensors cimport Sensors
from spc.models.predictor cimport Predictor

cdef double NAN


@cython.final
cdef class Process:
    cdef readonly object model, plant
    cdef readonly double target, setting, initial
    cdef bint _anchored
    cdef readonly bint _has_target, _has_plant
    cdef readonly Predictor _filter
    cdef Response _response
    cdef readonly double _first_target
    cdef readonly object _costs, _first_setting
    cdef readonly list _feeds
    cdef readonly Sensors _sensors
    cdef list _on_feeds
    cdef double _widest, _disturbance, _recorded
    cdef long long _count
    cdef bint _restarted

    @cython.locals(feed=Feed)
    cdef _reset(self)
    cpdef double deviation(self) except? -1
    cdef inline double _level(self) except? -1
    cdef inline double _forecast_alone(self) except? -1
    @cython.locals(total=double, index=Py_ssize_t, feed=Feed)
    cdef double _fed(self, list weights) except? -1
    @cython.locals(feed=Feed)
    cdef _expect(self, Py_ssize_t index, double value)
    @cython.locals(total=double, feed=Feed)
    cdef double _advance_feeds(self, double effect, double limit) except? -1
    @cython.locals(twin=Feed)
    cpdef _forecast(self, steps, level, double setting)
