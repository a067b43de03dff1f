"""The dispatcher, fleets, policies and engines. No I/O, no clock."""
