"""Carries a dispatcher's state over a restart or a migration."""
