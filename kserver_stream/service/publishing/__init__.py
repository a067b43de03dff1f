"""What the service publishes on each topic, and when it publishes retained ones again."""
