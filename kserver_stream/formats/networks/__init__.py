"""Files of edges, coordinates and servers."""
