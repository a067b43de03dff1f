"""Replay, comparison and the offline optimum."""
