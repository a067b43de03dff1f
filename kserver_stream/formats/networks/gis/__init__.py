"""Networks as a GIS exports them: GeoJSON, and lines as WKT."""
