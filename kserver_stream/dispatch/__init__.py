"""Fleets, policies and the two engines. No I/O, no asyncio."""
