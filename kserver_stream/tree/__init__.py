"""Trees and their constant-time queries. No I/O, no asyncio."""
