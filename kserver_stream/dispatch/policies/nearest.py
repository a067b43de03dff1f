# cython: annotation_typing=True
"""Sends the closest server. Often the cheapest, but its travel has no bound."""

import cython

if cython.compiled:
    from cython.cimports.kserver_stream.dispatch.engines.engine import Engine
    from cython.cimports.kserver_stream.dispatch.engines.proximity import NearbyCrew
    from cython.cimports.kserver_stream.dispatch.policies.base import Policy
    from cython.cimports.kserver_stream.tree.index import TreeIndex
else:
    from kserver_stream.dispatch.engines.engine import Engine
    from kserver_stream.dispatch.engines.proximity import NearbyCrew
    from kserver_stream.dispatch.policies.base import Policy
    from kserver_stream.tree.index import TreeIndex


@cython.cclass
class Nearest(Policy):
    crew: NearbyCrew

    def __init__(self, index: TreeIndex, count: int, engine: type[Engine]) -> None:
        self.crew = NearbyCrew(index, count)
        super().__init__(index, [self.crew])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def decide(self, request: cython.longlong) -> cython.longlong:
        server = self.crew.nearest(request)
        self.crew.send(server, request)
        return server


POLICY = Nearest
