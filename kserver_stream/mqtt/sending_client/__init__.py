"""The client that sends requests to a running service, for the commands that do."""
