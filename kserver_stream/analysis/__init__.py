"""Replay, comparison and simulation of recorded logs."""
