"""Street files of every format, read into one table of lines."""
