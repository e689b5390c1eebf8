"""Opens files of any kind within limits: their parts, archives and coordinate systems."""
