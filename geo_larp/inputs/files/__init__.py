"""Opens files of any kind within limits: archives, layers, encodings and coordinate systems."""
