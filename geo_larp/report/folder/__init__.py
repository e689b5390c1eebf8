"""A result folder as a whole: writing it, reading it back, and adding plans to it."""
