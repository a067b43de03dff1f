"""Wire messages, network files and request logs."""
