cimport cython


@cython.locals(
    cells="const unsigned char[::1]",
    between="const unsigned char[::1]",
    closers="const unsigned char[::1]",
    letters="unsigned char[::1]",
    starts="long long[::1]",
    edges="long long[::1]",
    places="long long[::1]",
    size=Py_ssize_t,
    width=Py_ssize_t,
    column=Py_ssize_t,
    place=Py_ssize_t,
    stop=Py_ssize_t,
    end=int,
)
cpdef str woven(columns, ends, frame, Py_ssize_t rows)
