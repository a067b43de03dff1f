"""Networks as graph libraries save them."""
