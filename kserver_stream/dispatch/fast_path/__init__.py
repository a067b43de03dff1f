"""The compiled way from plain requests to the bytes of their assignments."""
