cimport cython

cdef double NAN
cdef long long ROOM
cdef int EXACT_DIGITS, OTHER, BARE, POINT, COMMA, DOUBTFUL_POINT, DOUBTFUL_COMMA
cdef int SPACE, PLUS, COMMA_MARK, MINUS, POINT_MARK, ZERO, BIG_E, SMALL_E


@cython.final
cdef class Scanner:
    cdef double[::1] powers
    cdef str text
    cdef Py_ssize_t place, end
    cdef long long mantissa
    cdef double value

    @cython.locals(row=Py_ssize_t, kind=int)
    cpdef scan(self, cells, double[::1] values, signed char[::1] kinds)
    @cython.locals(sign=double, padded=bint, scaled=bint, whole=Py_ssize_t, part=Py_ssize_t, mark=int, kind=int)
    cdef int read(self) except -1
    cdef inline int coming(self) noexcept
    cdef inline void pass_spaces(self) noexcept
    @cython.locals(letter=int)
    cdef inline double sign(self) noexcept
    @cython.locals(start=Py_ssize_t, place=Py_ssize_t, mantissa=cython.longlong, digit=int)
    cdef inline Py_ssize_t digits(self) noexcept
