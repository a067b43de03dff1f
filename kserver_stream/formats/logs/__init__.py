"""Request logs, and their times."""
