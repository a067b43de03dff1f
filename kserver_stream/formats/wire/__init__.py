"""Messages as bytes, and the topics that they travel on."""
