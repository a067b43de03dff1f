"""Crews of servers, and the searches that move them. All of it is compiled."""
