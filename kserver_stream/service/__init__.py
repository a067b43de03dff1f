"""The asyncio service: MQTT link, pipeline, journal and embedded broker."""
