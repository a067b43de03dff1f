"""OpenStreetMap as a network. profiles.py says who may go where, and how fast."""
