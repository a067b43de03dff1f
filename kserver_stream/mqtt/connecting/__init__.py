"""Opens a connection to a broker, and opens it again when it is lost."""
