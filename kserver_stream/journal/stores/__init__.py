"""Where a journal is kept: in a folder with SQLite, or in PostgreSQL."""
