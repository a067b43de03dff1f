"""What a dispatcher is sent: topics, encodings, and the checks on each field."""
