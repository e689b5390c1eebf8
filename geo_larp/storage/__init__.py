"""The program's own files: putting outputs in place, reading them back, and the caches."""
