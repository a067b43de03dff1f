"""What compiled modules stand on: typed arrays and processor instructions."""
