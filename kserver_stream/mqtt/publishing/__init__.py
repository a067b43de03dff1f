"""Gets messages to the broker, within its limits and across connections."""
