"""A store in PostgreSQL, which several instances can share. It needs the extra `postgres`."""
