cdef extern from *:
    """
    static CYTHON_INLINE PyObject *kserver_triple(
        PyObject *kind, PyObject *first, PyObject *second, PyObject *third
    ) {
        PyObject *made = ((PyTypeObject *)kind)->tp_alloc((PyTypeObject *)kind, 3);
        if (made) {
            PyTuple_SET_ITEM(made, 0, Py_NewRef(first));
            PyTuple_SET_ITEM(made, 1, Py_NewRef(second));
            PyTuple_SET_ITEM(made, 2, Py_NewRef(third));
    #if PY_VERSION_HEX >= 0x030E0000
            ((PyTupleObject *)made)->ob_hash = -1;  /* from 3.14 on, tuples keep their hash */
    #endif
        }
        return made;
    }
    """
    object triple "kserver_triple"(kind, first, second, third)
