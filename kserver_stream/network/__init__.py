"""Graphs with cycles. No I/O."""
