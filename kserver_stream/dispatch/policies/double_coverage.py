# cython: annotation_typing=True
"""Chrobak and Larmore's algorithm: every unblocked server advances until one arrives."""

import cython

if cython.compiled:
    from cython.cimports.kserver_stream.dispatch.engines.engine import Engine
    from cython.cimports.kserver_stream.dispatch.policies.base import Policy
    from cython.cimports.kserver_stream.tree.index import TreeIndex
else:
    from kserver_stream.dispatch.engines.engine import Engine
    from kserver_stream.dispatch.policies.base import Policy
    from kserver_stream.tree.index import TreeIndex


@cython.cclass
class DoubleCoverage(Policy):
    crew: Engine

    def __init__(self, index: TreeIndex, count: int, engine: type[Engine]) -> None:
        self.crew = engine(index, count)
        super().__init__(index, [self.crew])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def decide(self, request: cython.longlong) -> cython.longlong:
        return self.crew.cover(request)


POLICY = DoubleCoverage
