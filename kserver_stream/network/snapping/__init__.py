"""Takes coordinates to a node: the nearest, or the nearer end of the nearest road."""

from kserver_stream.network.snapping.snapper import Place, Snapper, Spot

__all__ = ["Place", "Snapper", "Spot"]
