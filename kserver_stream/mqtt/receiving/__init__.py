"""Messages from the broker, from their arrival until they are acknowledged."""
