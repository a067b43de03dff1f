"""Commits, snapshots and recovery. Knows nothing of MQTT."""
