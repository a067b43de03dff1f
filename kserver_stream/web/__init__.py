"""Health, metrics, the live page and the report."""
