"""Whether the lines of neighbouring sheets meet at the edge between them."""
