"""The dispatcher and its fleet: every rule between a message and its answers. No I/O, no clock."""
