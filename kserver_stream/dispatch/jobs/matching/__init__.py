"""Which server gets which job."""
