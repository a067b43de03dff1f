"""The asyncio pipeline: rounds, positions, logs and settings."""
