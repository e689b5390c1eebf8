"""Small definitions that every layer uses."""
