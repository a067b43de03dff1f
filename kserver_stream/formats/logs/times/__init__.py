"""A log's times and durations: their spellings, zones and units."""
