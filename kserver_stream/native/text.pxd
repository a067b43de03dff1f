cdef extern from *:
    """
    #define kserver_copy_into(target, at, piece) \
        memcpy((target) + (at), PyBytes_AS_STRING(piece), PyBytes_GET_SIZE(piece))
    """
    str substring "PyUnicode_Substring"(str text, Py_ssize_t start, Py_ssize_t end)
    void copy_into "kserver_copy_into"(unsigned char* target, Py_ssize_t at, bytes piece)
