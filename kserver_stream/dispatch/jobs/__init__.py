"""Jobs that take time: busy servers, the waiting queue, and where idle servers wait."""
