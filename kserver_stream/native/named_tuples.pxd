cdef extern from *:
    """
    #if PY_VERSION_HEX >= 0x030E0000  /* from 3.14 on, tuples keep their hash */
      #define kserver_forget_hash(made) (((PyTupleObject *)made)->ob_hash = -1)
    #else
      #define kserver_forget_hash(made) ((void)0)
    #endif

    static CYTHON_INLINE PyObject *kserver_from_fields(PyObject *kind, PyObject *fields) {
        Py_ssize_t count = PyTuple_GET_SIZE(fields);
        PyObject *made = ((PyTypeObject *)kind)->tp_alloc((PyTypeObject *)kind, count);
        if (!made) return NULL;
        while (count--) PyTuple_SET_ITEM(made, count, Py_NewRef(PyTuple_GET_ITEM(fields, count)));
        kserver_forget_hash(made);
        return made;
    }

    static CYTHON_INLINE PyObject *kserver_renew_triple(
        PyObject *triples, Py_ssize_t place, PyObject *first, PyObject *second, PyObject *third
    ) {
        PyObject *made = PyList_GET_ITEM(triples, place), **items;
        if (Py_REFCNT(made) > 1) {
            made = kserver_from_fields((PyObject *)Py_TYPE(made), made);
            if (!made || PyList_SetItem(triples, place, made)) return NULL;
        }
        items = ((PyTupleObject *)made)->ob_item;
        Py_SETREF(items[0], Py_NewRef(first));
        Py_SETREF(items[1], Py_NewRef(second));
        Py_SETREF(items[2], Py_NewRef(third));
        kserver_forget_hash(made);
        return Py_NewRef(made);
    }
    """
    object from_fields "kserver_from_fields"(kind, tuple fields)
    object renew_triple "kserver_renew_triple"(list triples, Py_ssize_t place, first, second, third)
