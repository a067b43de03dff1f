"""Plays a timed log of jobs, to find how many servers it needs."""
