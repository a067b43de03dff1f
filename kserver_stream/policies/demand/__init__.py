"""Recent requests, and how well the servers cover them."""
