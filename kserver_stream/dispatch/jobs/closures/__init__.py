"""Roads that are closed or slow while the fleet runs."""
