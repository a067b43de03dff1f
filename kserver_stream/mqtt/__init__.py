"""Connections to brokers, the embedded broker and the sending client."""
