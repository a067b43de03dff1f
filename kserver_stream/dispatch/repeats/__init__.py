"""The ids that were answered lately, so that a repeat gets its first answer."""
